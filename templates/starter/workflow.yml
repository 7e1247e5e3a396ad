# Set the repository variables CRATESTACK_GIT, the git URL that you installed cratestack from, and
# CRATESTACK_REV, the commit. Another release may generate other code, which would count as drift.
name: {{ project.name|fmt("{:?}") }}
on: [push, pull_request]
permissions:
  contents: read
defaults:
  run:
    working-directory: {{ project.working_directory() }}
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Install cratestack
        env:
{%- raw %}
          CRATESTACK_GIT: ${{ vars.CRATESTACK_GIT }}
          CRATESTACK_REV: ${{ vars.CRATESTACK_REV }}
{%- endraw %}
        run: cargo install --debug --locked --git "${CRATESTACK_GIT:?}" --rev "${CRATESTACK_REV:?}" cratestack-gen
      - run: cratestack gen --schema app.cstack --out gen --check
      - run: cratestack migrate new --schema app.cstack --check
      - run: cargo test

