# What the steps share. They run from the root of the repository, after `cargo test`.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
actdevs=$PWD/target/debug/actdevs

# Generated crates share one build of their dependencies, with the settings that the tests use.
export CARGO_TARGET_DIR=$PWD/target
export CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_DEV_OPT_LEVEL=1
