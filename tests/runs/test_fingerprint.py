"""Which edits to the library change the hash of which job."""

import shutil

import pytest

from cospike.runs import fingerprint
from project import LIBRARY, ROOT, edit

JOBS = {
    "pls_svd": ("jobs/estimate", {"estimators": "pls_svd"}),
    "amp": ("jobs/estimate", {"estimators": "amp"}),
    "theory": ("jobs/solve", {"estimators": "*"}),
    "figure": ("jobs/summary", {"estimators": "*"}),
    "fit": ("jobs/fit", {}),
}
FROM_A_HELPER = "from ..helper import REGRESS; return family.pls(2, REGRESS)"
PLS = "estimators/catalogue/pls_svd.py"


@pytest.fixture
def hashes(tmp_path, monkeypatch):
    """A function that gives each job's hash, in a copy of the scripts."""
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path / LIBRARY)
    monkeypatch.setattr(fingerprint, "CATALOGUE", tmp_path / LIBRARY / "estimators/catalogue")

    def forget():
        for function in (fingerprint.fingerprint, fingerprint._tree, fingerprint._module_hash, fingerprint._imports):
            function.cache_clear()

    def find():
        forget()
        scripts = tmp_path / "scripts"
        return {job: fingerprint.fingerprint(scripts / f"{script}.py", **keys) for job, (script, keys) in JOBS.items()}

    yield find
    forget()


@pytest.mark.thorough
def test_an_edit_to_the_catalogue_spares_the_other_estimators(hashes, tmp_path):
    (tmp_path / LIBRARY / "estimators/helper.py").write_text("REGRESS = False")
    edits = [
        (PLS, "return family.pls(len(C), regress=False)", FROM_A_HELPER, {"pls_svd", "theory", "figure"}),
        ("estimators/helper.py", "False", "True", {"pls_svd", "theory", "figure"}),
        ("estimators/catalogue/amp_spectral.py", 'sees="scores"', 'sees="raw data"', {"theory", "figure"}),
        ("model/channels/poisson.py", "class ", "LIMIT = 1\nclass ", set(JOBS)),
    ]  # fmt: skip
    before = hashes()
    for file, old, new, expected in edits:
        edit(tmp_path / LIBRARY / file, old, new)
        after = hashes()
        assert {job for job in JOBS if before[job] != after[job]} == expected, (file, new)
        before = after
