# Sourced by the scripts that test another Python. Turns their own arguments into pytest's `arguments`.
arguments=(--config-file tests/pytest.ini --without-qgis)
if (($# == 0)); then
    # The test of pip's installation would run on the system's Python, whichever one started it.
    arguments+=(tests/core tests/standalone --ignore tests/standalone/test_install.py)
elif [[ $1 == --quick ]]; then
    arguments+=(
        tests/standalone/test_platforms.py
        tests/core/support
        tests/core/methods/test_model_file.py::test_released_files_open_whole_and_predict_what_they_did
        "${@:2}"
    )
else
    arguments+=("$@")
fi
