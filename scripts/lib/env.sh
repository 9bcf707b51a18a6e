# shellcheck shell=bash
# Sourced by every script: moves to the project's root and puts the cached tools on PATH.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit 1

MUSTER_CACHE="${MUSTER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/muster}"
export MUSTER_CACHE
export PATH="$MUSTER_CACHE/rust:$MUSTER_CACHE/tools/bin:$MUSTER_CACHE/npm/node_modules/.bin:$PATH"
# shellcheck disable=SC2034
TARGET="${CARGO_TARGET_DIR:-$PWD/target}"

step() { printf '\n\033[1m==> %s\033[0m\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
have() { command -v "$1" >/dev/null 2>&1; }

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
  have apt-get || fail "install these with your package manager, then run this again: $*"
  step "Installing system packages: $*"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# Installs a folder's packages, unless they are there.
npm_install() {
  node -e 'const [major, minor] = process.versions.node.split(".").map(Number); process.exit(major * 100 + minor >= 2019 ? 0 : 1)' ||
    fail "$1 needs Node.js 20.19 or later"
  if [ ! "$1/node_modules/.package-lock.json" -nt "$1/package-lock.json" ]; then
    step "Installing the packages of $1"
    (cd "$1" && npm ci --ignore-scripts)
  fi
}

# Installs what builds and checks the Python library, unless it is there. The wheels are kept, so that the tests can
# make environments of their own without a network.
PYTHON_CLIENT_TOOLS="$MUSTER_CACHE/python-client"
install_python_client_tools() {
  local wanted=clients/python/requirements-dev.txt tools="$PYTHON_CLIENT_TOOLS"
  cmp --silent "$wanted" "$tools/installed" && return
  python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' || fail "clients/python needs Python 3.11 or later"
  python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
  step "Installing the packages of $wanted"
  python3 -m venv --clear "$tools"
  "$tools/bin/pip" wheel --quiet --wheel-dir "$tools/wheels" --requirement "$wanted"
  "$tools/bin/pip" install --quiet --no-index --find-links "$tools/wheels" --requirement "$wanted"
  cp "$wanted" "$tools/installed"
}

# The folder of Postgres's server programs, which Debian keeps off PATH.
postgres_programs() {
  local initdb
  initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
  [ -x "$initdb" ] && dirname "$(readlink -f "$initdb")"
}

# Runs a release build that optimizes the program as a whole. Cargo.toml does not ask for it, so that `cargo install`
# is spared the time and memory that it takes.
optimized() { CARGO_PROFILE_RELEASE_LTO=fat CARGO_PROFILE_RELEASE_CODEGEN_UNITS=1 "$@"; }

# Builds, and runs one of the specs in end2end.
run_spec() {
  scripts/setup
  scripts/setup-tests
  cargo leptos build
  (cd end2end && npx playwright test "$1")
}
