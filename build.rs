//! Tells the crate where the site's files are. Under cargo-leptos they are in `target/site`.
//! With the `bundle` feature, which `cargo install` gets, the client is built here instead.

use std::path::PathBuf;

fn main() {
    let root = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    // By its full path, so that a checkout sharing a target folder never keeps another's site path.
    println!("cargo::rerun-if-changed={}", root.join("migrations").display());

    #[cfg(feature = "bundle")]
    let site = bundle::build_site(&root).unwrap_or_else(|missing| {
        println!("cargo::error={missing}");
        root.clone()
    });
    #[cfg(not(feature = "bundle"))]
    let site = root.join("target/site");

    // A release binary embeds the files, so a changed style sheet must rebuild it.
    if std::env::var("PROFILE").as_deref() == Ok("release") {
        println!("cargo::rerun-if-changed=style");
        println!("cargo::rerun-if-changed=public");
    }
    println!("cargo::rustc-env=MUSTER_SITE={}", site.display());
}

#[cfg(feature = "bundle")]
mod bundle {
    use std::error::Error;
    use std::path::{Path, PathBuf};
    use std::process::Command;
    use std::{env, fs};

    const WASM: &str = "wasm32-unknown-unknown";

    type Outcome<T> = Result<T, Box<dyn Error>>;

    pub fn build_site(root: &Path) -> Outcome<PathBuf> {
        for input in ["src", "public"] {
            println!("cargo::rerun-if-changed={input}");
        }
        // The installer's own DATABASE_URL is not ours to check queries against.
        println!("cargo::rustc-env=SQLX_OFFLINE=true");
        check_tools(root)?;
        let out = PathBuf::from(env::var("OUT_DIR")?);
        let site = out.join("site");
        let pkg = site.join("pkg");
        let _ = fs::remove_dir_all(&site);

        // Client and server must agree on this flag, and `cargo install` ignores .cargo/config.toml.
        let flags = if env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some() { "--cfg\x1ferase_components" } else { "" };
        run(Command::new(env::var("CARGO")?)
            .args([
                "build",
                "--locked",
                "--lib",
                "--no-default-features",
                "--features=hydrate",
                "--profile=wasm-release",
                "--target",
                WASM,
            ])
            .env("CARGO_TARGET_DIR", out.join("client"))
            .env("CARGO_ENCODED_RUSTFLAGS", flags)
            .env_remove("RUSTC_WORKSPACE_WRAPPER")
            .env_remove("CARGO_FEATURE_BUNDLE"))?;
        run(Command::new("wasm-bindgen")
            .args(["--target=web", "--no-typescript", "--remove-name-section", "--out-name=muster", "--out-dir"])
            .arg(&pkg)
            .arg(out.join(format!("client/{WASM}/wasm-release/muster.wasm"))))?;
        fs::rename(pkg.join("muster_bg.wasm"), pkg.join("muster.wasm"))?;

        for name in ["muster.wasm", "muster.js"] {
            let mut plain = fs::File::open(pkg.join(name))?;
            let mut packed = fs::File::create(pkg.join(format!("{name}.br")))?;
            brotli::BrotliCompress(&mut plain, &mut packed, &Default::default())?;
        }
        for file in fs::read_dir(root.join("public"))? {
            let file = file?;
            fs::copy(file.path(), site.join(file.file_name()))?;
        }
        Ok(site)
    }

    fn check_tools(root: &Path) -> Outcome<()> {
        let libraries = run(Command::new(env::var("RUSTC")?).args(["--print=target-libdir", "--target", WASM]))?;
        if !Path::new(libraries.trim()).is_dir() {
            return Err(format!("Muster's client needs the {WASM} target. Run: rustup target add {WASM}").into());
        }
        let manifest = fs::read_to_string(root.join("Cargo.toml"))?;
        let pinned =
            manifest.lines().find_map(|line| line.strip_prefix("wasm-bindgen = { version = \"=")?.split('"').next());
        let version = pinned.ok_or("Cargo.toml does not pin wasm-bindgen")?;
        if !run(Command::new("wasm-bindgen").arg("--version")).is_ok_and(|found| found.contains(version)) {
            return Err(format!(
                "Muster's client needs wasm-bindgen {version} on PATH. Run: cargo install \
                wasm-bindgen-cli --version {version}"
            )
            .into());
        }
        Ok(())
    }

    fn run(command: &mut Command) -> Outcome<String> {
        let output = command.output()?;
        if !output.status.success() {
            eprintln!("{}", String::from_utf8_lossy(&output.stderr));
            return Err(format!("{} failed while building the client", command.get_program().display()).into());
        }
        Ok(String::from_utf8(output.stdout)?)
    }
}
