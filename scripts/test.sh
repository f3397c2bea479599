#!/usr/bin/env bash
# Runs ruff, mypy and all tests, with real QGIS. Arguments go to pytest.
source "$(dirname "$0")/setup.sh"
install_packages python3-venv git ca-certificates chromium

# The tests start a PostGIS of their own in a temporary folder, so the package is not to set up a server.
if ! compgen -G '/usr/share/postgresql/*/extension/postgis.control' >/dev/null; then
    if [ ! -f /etc/postgresql-common/createcluster.conf ]; then
        install_packages postgresql-common
        as_root sed -i 's/^#\? *create_main_cluster.*/create_main_cluster = false/' /etc/postgresql-common/createcluster.conf
    fi
    install_packages postgresql postgresql-postgis
fi

# QGIS serves the system's Python only, so the tools go into an environment made from that.
[ -x .venv/bin/pip ] || /usr/bin/python3 -m venv --system-site-packages .venv
.venv/bin/pip install --quiet --disable-pip-version-check -r scripts/tools.txt

export PROJ_DATA=/usr/share/proj  # Debian's pyproj looks for its data beside the interpreter, which is now .venv

.venv/bin/ruff check .
.venv/bin/ruff format --check .

# mypy knows a package by its folder's name.
links=$(mktemp -d)
trap 'rm -r "$links"' EXIT
ln -s "$PWD" "$links/netadjust"
(root=$PWD && cd "$links" && "$root/.venv/bin/mypy" --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" -p netadjust)

# Not "python -m pytest": with this folder on sys.path, our processing/ would hide QGIS's.
.venv/bin/pytest --numprocesses auto --maxprocesses 4 --dist loadfile "$@"
