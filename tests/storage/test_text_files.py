import pytest

from pisakit.errors import PisakitError, UsageError
from pisakit.storage.text_files import read_text, write_atomically


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "file").write_bytes(f"größe 1{line_end}b 2".encode(encoding))
    assert read_text(tmp_path / "file") == "größe 1\nb 2"


def test_a_code_page_is_refused_with_its_line(tmp_path):
    (tmp_path / "file").write_bytes("a 1\ngröße 2".encode("cp1252"))
    with pytest.raises(UsageError, match=r"line 2.*UTF-8"):
        read_text(tmp_path / "file")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "file").open("wb") as file:
        file.truncate(2**34)
    with pytest.raises(UsageError, match="limit"):
        read_text(tmp_path / "file")


def test_a_full_disk_leaves_the_old_file(tmp_path):
    write_atomically(tmp_path / "file", "old")
    try:
        (tmp_path / ".file.part").symlink_to("/dev/full")
        (tmp_path / ".file.part").stat()
    except OSError:
        pytest.skip("there is no /dev/full")
    with pytest.raises(PisakitError, match="No space left"):
        write_atomically(tmp_path / "file", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path):
    def parts():
        yield "new"
        raise KeyboardInterrupt

    (tmp_path / "file").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "file", parts())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"file": "old"}
