name: Tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  qgis:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        image: ["debian:12", "debian:13"]  # QGIS 3.22 and 3.40
    container: ${{ matrix.image }}
    steps:
      - uses: actions/checkout@v4
      - run: scripts/test.sh

  core:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.9", packages: "numpy==1.19.3 scipy==1.5.4 shapely==1.7.1 pyproj==3.0.0.post1" }
          - { python: "3.x", packages: "numpy scipy shapely pyproj" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install ${{ matrix.packages }} pytest "setuptools>=64" wheel
      - run: pytest --ignore tests/plugin
