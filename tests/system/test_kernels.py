import os


def test_only_the_first_run_compiles_and_it_says_so(pisakit, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    words = "run --problem zdt1 --selector rank --generations 30 --out run --overwrite"
    assert "compiling the selector's" in pisakit(*words.split(), env=environment).stderr
    assert pisakit(*words.split(), env=environment).stderr == ""
