# flake8: noqa: F403,F405
# mypy: ignore-errors
from spack_repo.builtin.build_systems.cmake import CMakePackage

from spack.package import *


class Spdwg(CMakePackage):
    """A parallel solver for Fokker-Planck equations, with error bars."""

    license("BSD-2-Clause")

    # It is built from a checkout, with `spack dev-build spdwg@main`.
    has_code = False
    version("main")

    variant("slepc", default=True, description="Compute relaxation rates")
    variant("python", default=False, description="Build the Python package")
    variant("exodus", default=False, description="Read Exodus II meshes")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.21:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("mpi")
    depends_on("petsc@3.18: +mpi +double ~complex +hypre +mumps +metis")
    depends_on("slepc", when="+slepc")
    depends_on("hdf5 +mpi")
    depends_on("metis@5:")
    depends_on("eigen@3.4:", type="build")
    depends_on("fmt@9:")
    depends_on("nlohmann-json@3.10:", type="build")
    depends_on("pugixml@1.11:")
    depends_on("tomlplusplus@3.3:")
    depends_on("voropp")
    depends_on("zlib-api")
    depends_on("lz4")
    depends_on("xz")
    depends_on("netcdf-c +mpi", when="+exodus")
    with when("+python"):
        depends_on("python@3.10:", type=("build", "link", "run"))
        depends_on("py-pybind11@2.10:", type="build")
        for name in ("py-numpy", "py-matplotlib", "py-h5py", "py-tqdm"):
            depends_on(name, type="run")

    def cmake_args(self):
        arguments = [self.define("PETSC_DIR", self.spec["petsc"].prefix),
                     self.define_from_variant("SPDWG_WITH_SLEPC", "slepc"),
                     self.define_from_variant("SPDWG_WITH_NETCDF", "exodus"),
                     self.define_from_variant("SPDWG_BUILD_PYTHON", "python")]
        if self.spec.satisfies("+python"):
            arguments.append(self.define("Python_EXECUTABLE", self.spec["python"].command.path))
        return arguments

    def setup_run_environment(self, env):
        env.prepend_path("PYTHONPATH", self.prefix.share.spdwg.python)
