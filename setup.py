"""The parts of the build that pyproject.toml cannot state: three source roots and the C kernels."""

from setuptools import find_namespace_packages, setup

ROOTS = {"seatbeat": "host/seatbeat", "shared_dsp": "shared_dsp", "seatbeat_firmware": "firmware"}

setup(
    cffi_modules=["c_ext/build.py:builder"],
    package_dir=ROOTS,
    packages=[
        *ROOTS,
        *(
            f"{name}.{sub}"
            for name, folder in ROOTS.items()
            for sub in find_namespace_packages(folder)  # folders of data alone count too
        ),
    ],
    package_data={
        "": ["*.css", "*.csv", "*.dbc", "*.html", "*.js", "*.mjs", "*.sql", "*.svg", "py.typed"]
    },
)
