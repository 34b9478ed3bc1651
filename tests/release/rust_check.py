"""Compiling a release's listing, tests and examples against today's crates.

Rustc is called directly on the libraries that cargo has built, because a package of its own would have cargo build
every dependency again. Only the listing is run: the tests hold results, which a correction may change.
"""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common import CARGO, REPOSITORY, call, json_lines, scratch, unpack

#: The released package of test helpers. Its own library is compiled, as it is no part of the product.
HELPERS = "pencilbeam-tests"
TYPES_ONLY = "--emit=metadata"


@dataclass
class Build:
    libraries: dict[str, Path]
    programs: dict[str, Path]
    #: Cargo gives each crate a folder of its own, and rustc must find the libraries' dependencies too.
    folders: set[Path]

    @staticmethod
    def today() -> "Build":
        targets = ["--workspace", "--lib", "--bins", "--example", "reread"]
        done = call(CARGO, "build", "--locked", *targets, "--message-format=json-render-diagnostics", cwd=REPOSITORY)
        built = [message for message in json_lines(done.stdout) if message["reason"] == "compiler-artifact"]
        # A crate that build scripts use too is built twice, and ours is the one with more features.
        built.sort(key=lambda message: len(message["features"]))
        files = [(message["target"]["name"], Path(file)) for message in built for file in message["filenames"]]
        return Build(
            {name: file for name, file in files if file.suffix == ".rlib"},
            {message["target"]["name"]: Path(message["executable"]) for message in built if message["executable"]},
            {file.parent for _, file in files},
        )


def compile_errors(source: Path, package: Any, libraries: dict[str, Path], *options: str) -> str:
    externs = [f"--extern={name}={file}" for name, file in libraries.items()]
    variables = {
        "CARGO": CARGO,
        "CARGO_MANIFEST_DIR": str(Path(package["manifest_path"]).parent),
        "CARGO_PKG_VERSION": package["version"],
    }
    flags = [f"--edition={package['edition']}", "--cap-lints=allow", *options, *externs]
    done = call("rustc", source, *flags, cwd=REPOSITORY, allowed=(0, 1), env=variables)
    return done.stderr if done.returncode else ""


def faults(release: Path, build: Build) -> Iterator[str]:
    with scratch() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        packages = unpack((release / "commit").read_text().strip(), folder)
        names = {it["name"].replace("-", "_") for package in packages for it in [package, *package["dependencies"]]}
        libraries = {name: file for name, file in build.libraries.items() if name in names}
        search = [f"-Ldependency={own}" for own in (folder, *sorted(build.folders))]

        helpers = next(package for package in packages if package["name"] == HELPERS)
        library = next(target for target in helpers["targets"] if target["kind"] == ["lib"])
        libraries.pop(library["name"], None)
        options = [TYPES_ONLY, "--crate-type=lib", f"--crate-name={library['name']}", f"--out-dir={folder}"]
        if errors := compile_errors(library["src_path"], helpers, libraries, *search, *options):
            yield f"its test helpers no longer compile:\n{errors}"
            return
        libraries[library["name"]] = folder / f"lib{library['name']}.rmeta"

        jobs = [(release / "api.rs", helpers, ["--crate-type=bin"])]
        for package in packages:
            programs = [target for target in package["targets"] if target["kind"][0] in ("test", "example", "bench")]
            jobs += [(Path(target["src_path"]), package, [TYPES_ONLY, "--test"]) for target in programs]
        running = [
            pool.submit(compile_errors, source, package, libraries, *search, *flags, f"--out-dir={folder}/out-{place}")
            for place, (source, package, flags) in enumerate(jobs)
        ]
        for (source, *_), job in zip(jobs, running, strict=True):
            if errors := job.result():
                yield f"{source} no longer compiles:\n{errors}".replace(f"{folder}/", "")
        if not running[0].result():
            call(folder / "out-0/api", cwd=folder)
