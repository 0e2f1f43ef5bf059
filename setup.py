"""The parts of the build that pyproject.toml cannot state: three source roots and the C kernels."""

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext

ROOTS = {"seatbeat": "host/seatbeat", "shared_dsp": "shared_dsp", "seatbeat_firmware": "firmware"}

# No flag names a processor: vector instructions are chosen at run time.
MSVC_FLAGS = ["/std:c11", "/O2"]
UNIX_FLAGS = ["-std=c11", "-O3", "-fno-math-errno", "-ffp-contract=fast"]


class BuildKernels(build_ext):
    """Chooses the flags once the compiler is known."""

    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            ext.extra_compile_args = MSVC_FLAGS
        else:
            ext.extra_compile_args, ext.libraries = UNIX_FLAGS, ["m"]
        super().build_extension(ext)


setup(
    cmdclass={"build_ext": BuildKernels},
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
