def test_the_list_fits_a_screen(pisakit, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    printed = pisakit("list").stdout
    assert len(printed.splitlines()) <= 23 and max(map(len, printed.splitlines())) <= 80
    assert {"marteda-tuned", "contribution", "gomea", "wfg9"} <= set(printed.split())


def test_a_name_shows_its_options_with_their_defaults(pisakit):
    assert "crossover_index=15.0" in pisakit("list", "SBX").stdout


def test_a_group_is_described_even_in_an_ascii_locale(pisakit, monkeypatch):
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    printed = pisakit("list", "variators").stdout
    assert "(M−1)-dimensional" in printed and "crossover_index" not in printed
