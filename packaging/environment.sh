# shellcheck shell=bash
# Sourced by `make` and `check`.

# Installs a file of requirements in a virtual environment in the given folder, and puts its tools on PATH.
enter_environment() {
    local folder=$1 requirements=$2
    python3 -c 'import sys; sys.exit("Python 3.11 or later is needed" if sys.version_info < (3, 11) else 0)'
    [ -x "$folder/.venv/bin/pip" ] || python3 -m venv --clear "$folder/.venv"
    export PATH="$folder/.venv/bin:$PATH" PYTHONPATH="$folder"
    python3 -m pip install --quiet --disable-pip-version-check --requirement "$folder/$requirements"
}
