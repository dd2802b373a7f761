"""Find the three packages, and compile each module that has a .pxd file beside it."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

ROOTS = {"sigaut_core": ".", "sigaut_connectors": "connectors", "sigaut_flows": "flows"}

# No fused multiply-add and no fast-math: a replay on another host must give the same bytes.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]

# The annotations are for mypy; the C types are in the .pxd files.
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
}


def extension(root: str, declarations: Path) -> Extension:
    name = ".".join(declarations.relative_to(root).with_suffix("").parts)
    return Extension(name, [str(declarations.with_suffix(".py"))], extra_compile_args=FLAGS)


if __name__ == "__main__":
    extensions = [
        extension(root, declarations)
        for name, root in ROOTS.items()
        for declarations in sorted(Path(root, name).rglob("*.pxd"))
        if declarations.with_suffix(".py").exists()
    ]
    setup(
        packages=[found for name, root in ROOTS.items() for found in find_packages(root, include=[name, f"{name}.*"])],
        package_dir={name: str(Path(root, name)) for name, root in ROOTS.items()},
        ext_modules=cythonize(
            extensions,
            build_dir="build/c",
            include_path=list(ROOTS.values()),
            compiler_directives=DIRECTIVES,
            nthreads=os.cpu_count() or 0,
            quiet=True,
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
