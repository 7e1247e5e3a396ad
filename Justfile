set positional-arguments

# List these recipes
default:
    @{{ quote(just_executable()) }} --list

# Run every check, or only the steps named
ci *steps:
    bash .ci/run "$@"

# Run the tests, or those whose names match
test *filter:
    cargo test --workspace "$@"

# Check formatting and lints
lint:
    bash .ci/run lint

# Format the sources
format:
    cargo fmt --all
    cargo fmt --manifest-path examples/benchmark/peer/Cargo.toml
    rustfmt --edition 2024 templates/dev/main.rs cli/fuzz/*.rs

# Rewrite the snapshots from today's output; review the diff
snapshots:
    INSTA_UPDATE=always cargo test --test generator

# Fuzz the parser, the analysis and the formatter; needs cargo-fuzz
fuzz seconds="600":
    mkdir -p cli/fuzz/corpus/schema
    cargo fuzz run -s none --fuzz-dir cli/fuzz schema cli/fuzz/corpus/schema fixtures -- -max_total_time="$1" -timeout=10

# Fuzz the routes with a `query` string or a `body`; needs cargo-fuzz
fuzz-http target seconds="600":
    cargo fuzz run -s none --fuzz-dir cli/fuzz --features http "$1" -- -dict=cli/fuzz/http.dict -max_total_time="$2" -timeout=10

# Regenerate each example's checked-in crate
examples:
    for output in examples/*/gen examples/*/client; do (cd "$output/.." && cargo run --quiet --manifest-path ../../Cargo.toml -- gen --out "${output##*/}") || exit; done

# Measure `serving`, `building` and `generating`, or those named; needs wrk, pgbench and GNU time
bench *arguments:
    cargo run --package benchmark -- "$@"

# Serve a schema with a private database
dev schema:
    cargo run -- dev --schema "$1"

# Install from git and from the packages into a temporary folder, use both, and follow the tutorial
installation:
    bash .ci/run installation

# Install the cratestack command
install:
    cargo install --locked --path .
