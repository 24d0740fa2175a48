# Sourced by the other scripts: goes to the repository's root, and enters a virtual environment
# with the pinned Python tools, which it makes on first use.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
venv=target/venv
if ! cmp -s scripts/requirements.txt $venv/requirements.txt; then
    python3 -m venv --clear $venv
    $venv/bin/pip install --quiet --requirement scripts/requirements.txt
    cp scripts/requirements.txt $venv/
fi
source $venv/bin/activate
