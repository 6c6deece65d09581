"""A build backend with no requirements, so that pip needs no package index. It packs the folder `wheel`."""

import pathlib
import zipfile

NAME = "arca_probe-1.0"
METADATA = {
    "METADATA": "Metadata-Version: 2.1\nName: arca-probe\nVersion: 1.0\n",
    "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "RECORD": "",
}


def build_wheel(wheel_directory, config_settings=None, metadata_directory=None):
    file_name = f"{NAME}-py3-none-any.whl"
    with zipfile.ZipFile(pathlib.Path(wheel_directory, file_name), "w") as wheel:
        for path in pathlib.Path("wheel").iterdir():
            wheel.write(path, path.name)
        for name, text in METADATA.items():
            wheel.writestr(f"{NAME}.dist-info/{name}", text)
    return file_name
