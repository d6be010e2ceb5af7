# Checks every claim file in the repository. A failure shows as an annotation at its line.
name: derive
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    env:
      # Where pip finds derive: a git+https URL, or the path of a wheel kept in this repository.
      DERIVE_SOURCE: @SOURCE@
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install "${DERIVE_SOURCE:?set it in this workflow or as a repository variable}"
      - run: derive check .
