name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: write
jobs:
  attach:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - name: Attach the static binary and the wheel to the tag
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          binary=$(scripts/release)
          gh release create "$GITHUB_REF_NAME" --verify-tag --notes-file CHANGELOG.md "$binary" target/wheels/*.whl
