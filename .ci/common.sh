# shellcheck shell=bash
# What the steps share. They run from the root of the repository, after `cargo test`.
set -euo pipefail

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
actdevs=$root/target/debug/actdevs

# Generated crates share the quick release build of the runtime that tests/edited.rs has made.
crates=$root/target/tmp/crates
export CARGO_PROFILE_RELEASE_OPT_LEVEL=1

# Runs cargo on a crate beside ours, with our settings, so that it reuses our build of the dependencies.
beside() {
    CARGO_TARGET_DIR=$root/target CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_DEV_OPT_LEVEL=1 cargo "$@"
}

# shellcheck disable=SC2034
linters=(ruff==0.17.8 mypy==2.5.0)

# Installs Python packages, and puts them on the path.
python_with() {
    [ -d "$root/target/python" ] || python3 -m venv "$root/target/python"
    export PATH=$root/target/python/bin:$PATH
    pip install --quiet "$@"
}

# Installs Debian packages.
system_with() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install --yes --no-install-recommends "$@" >/dev/null
}
