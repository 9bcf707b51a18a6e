# shellcheck shell=bash
# Finds or installs a Rust that is new enough and can build for the browser. Needs env.sh.

WASM=wasm32-unknown-unknown
RUST_MINOR=96
RUSTUP_INSTALL=(toolchain install "1.$RUST_MINOR" --profile minimal --component "clippy,rustfmt" --target "$WASM")

rust_is_new_enough() { have rustc && [ "$(rustc --version | cut -d. -f2)" -ge "$RUST_MINOR" ]; }
wasm_std_folder() { echo "$(rustc --print sysroot)/lib/rustlib/$WASM/lib"; }
rust_is_ready() { rust_is_new_enough && compgen -G "$(wasm_std_folder)/libstd-*.rlib" >/dev/null; }

# Only this project's scripts have these links on PATH, so the user's default toolchain stays.
use_rust_from() {
  mkdir -p "$MUSTER_CACHE/rust"
  for tool in cargo rustc rustdoc cargo-clippy clippy-driver cargo-fmt rustfmt; do
    ln -sf "$1/$tool" "$MUSTER_CACHE/rust/$tool"
  done
  hash -r
}

install_rustup_rust() {
  if rust_is_new_enough && rustup target add "$WASM" && rust_is_ready; then return; fi
  rustup "${RUSTUP_INSTALL[@]}" --no-self-update || return
  use_rust_from "$(dirname "$(rustup which --toolchain "1.$RUST_MINOR" rustc)")"
  rust_is_ready
}

debian_has_rust() {
  have apt-get && as_root apt-get update -qq && apt-cache show rustc-web >/dev/null 2>&1
}

# For machines that reach only package registries: Debian ships the compiler and the
# standard library's source, so the WASM standard library can be built here, once.
install_debian_rust() {
  apt_install rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web rust-web-llvm lld-22
  use_rust_from /usr/bin
  rust_is_ready && return

  step "Building the WASM standard library (about 2 minutes)"
  local scratch
  scratch=$(mktemp -d)
  (
    cd "$scratch" || exit
    cargo init --quiet --lib --vcs none --name empty
    RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Cembed-bitcode=yes -Zforce-unstable-if-unmarked" \
      cargo build --release -Zbuild-std=std,panic_abort --target "$WASM" --target-dir target
    rm -f target/$WASM/release/deps/libempty-*
    as_root mkdir -p "$(wasm_std_folder)"
    as_root cp target/$WASM/release/deps/lib*.{rlib,rmeta} "$(wasm_std_folder)"
  )
  rm -rf "$scratch"
}

ensure_rust() {
  rust_is_ready && return
  step "Looking for Rust 1.$RUST_MINOR or later with the $WASM target"
  if have rustup && install_rustup_rust; then return; fi
  if debian_has_rust; then install_debian_rust; fi
  rust_is_ready || fail "Muster needs Rust 1.$RUST_MINOR or later with the $WASM target. Install rustup from
https://rustup.rs if you lack it, run this, and then run this script again:
  rustup ${RUSTUP_INSTALL[*]}"
}
