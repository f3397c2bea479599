# Sourced by demo.sh and test.sh: installs QGIS and the Python packages on Debian or Ubuntu, if they are missing.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

install_packages() {
    local missing=() package
    for package in "$@"; do
        [ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -eq 0 ] && return
    echo "Installing ${missing[*]}"
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Without OpenBLAS, scipy falls back on the reference BLAS, which is many times slower.
install_packages qgis python3-qgis python3-scipy python3-shapely python3-pyproj libopenblas0-pthread fonts-dejavu-core
export QT_QPA_PLATFORM=offscreen
