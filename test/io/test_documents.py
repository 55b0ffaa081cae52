import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
import yaml

import tether_planner
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.documents import open_document
from tether_planner.io.fields import to_number


@pytest.fixture(params=["libyaml", "python"])
def either_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.delattr(yaml, "CSafeLoader", raising=False)


def read(folder, content, name="a.yaml", take=lambda document: document.values):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with open_document(path) as document:
        return take(document)


def number(document):
    return to_number(document.values["x"], "x")


def image(document):
    return document.file("image")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("text", ["a: é\nb: [c]\n", '{\n\t"a": "é",\n\t"b":\t["c"]\n}\n'])
def test_encodings_and_line_ends(tmp_path, text, encoding, mark, newline):
    raw = (mark + text.replace("\n", newline)).encode(encoding)
    assert read(tmp_path, raw) == {"a": "é", "b": ["c"]}


@pytest.mark.parametrize("text", ["10", "1e1", "1.0E+1", '"10"', "' 10 '", "010", "+10.", ".1e2"])
def test_spellings_of_ten(tmp_path, either_parser, text):
    assert read(tmp_path, f"x: {text}", take=number) == 10


@pytest.mark.parametrize("text", ["1:30", "1,5", "2 m", ".nan", ".inf", "1e999", "no", "[1]"])
def test_what_is_not_a_number(tmp_path, text):
    with pytest.raises(TetherPlannerError, match=r"a\.yaml: x must be a finite number"):
        read(tmp_path, f"x: {text}", take=number)


@pytest.mark.parametrize("text", ["NaN", "true", "9" * 5000], ids=lambda text: text[:4])
def test_what_is_not_a_number_in_json(tmp_path, text):
    with pytest.raises(TetherPlannerError, match="x must be a finite number"):
        read(tmp_path, f'{{"x": {text}}}', "a.json", number)


def test_yaml_features(tmp_path, either_parser):
    text = "---\n{a: &p [1, 2], b: *p, c: !!python/tuple [3], d: null, e: 'null'}\n---\n"
    assert read(tmp_path, text) == {"a": ["1", "2"], "b": ["1", "2"], "c": ["3"], "e": "null"}


def test_no_break_spaces_separate_but_stay_in_names(tmp_path):
    assert read(tmp_path, "a:\xa0b\xa0c\nd:\n\xa0-\xa0e") == {"a": "b\xa0c", "d": ["e"]}


def test_brackets_in_json_text_are_not_nesting(tmp_path):
    assert read(tmp_path, '{"a": "\\"' + "[" * 99 + '\\\\"}') == {"a": '"' + "[" * 99 + "\\"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", "", "is empty"),
        ("a.yaml", "# nothing\n", "is empty"),
        ("a.yaml", "- 1", "key: value"),
        ("a.yaml", "a: 1\na: 2", "'a' appears twice"),
        ("a.json", '{"a": 1, "a": 2}', "'a' appears twice"),
        ("a.yaml", "[1]: 2", "a key must be a name"),
        ("a.yaml", "a: 1\n---\na: 2", "several YAML documents"),
        ("a.yaml", "a: &a [*a]", "must come after &a"),
        ("a.yaml", "a:\n\t- 1", "line 2, column 1.*spaces, not tabs"),
        ("a.yaml", 'a: "maps\\office"', "line 1.*write paths with /"),
        ("a.json", '{\n"a": "maps\\office"}', "line 2.*write paths with /"),
        ("a.json", '{"a": [1,\n2', "not valid JSON at line 2"),
        ("a.json", "// note\n{}", "near '// note'.*no comments"),
        ("a.yaml", b"\x89PNG\r\n\x1a\n\0\0\1", "not YAML or JSON text"),
        ("a.yaml", "a: 1".encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_bad_files(tmp_path, either_parser, name, content, message):
    with pytest.raises(TetherPlannerError, match=f"{name}: .*{message}") as caught:
        read(tmp_path, content, name)
    assert caught.value.status is Status.BAD_INPUT


@pytest.mark.parametrize("name", ["missing.yaml", "", "a\0b"])
def test_unreadable_paths(tmp_path, name):
    with pytest.raises(TetherPlannerError, match="cannot be read"), open_document(tmp_path / name):
        pass


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("étage €.pgm", "cp1252"),
        ("łódź.pgm", "cp1250"),
        ("план.pgm", "cp1251"),
        ("表.pgm", "cp932"),
    ],
)
def test_the_existing_file_settles_the_code_page(tmp_path, either_parser, name, page):
    (tmp_path / name).touch()
    assert read(tmp_path, f"# {name}\nimage: {name}".encode(page), take=image) == tmp_path / name


def test_an_ambiguous_code_page_is_refused(tmp_path):
    (tmp_path / "è.pgm").touch()
    (tmp_path / "č.pgm").touch()
    with pytest.raises(TetherPlannerError, match=r"è\.pgm or .*č\.pgm.*UTF-8"):
        read(tmp_path, b"image: \xe8.pgm", take=image)


@pytest.mark.parametrize(
    "name", ["my maps\\é.pgm", "~/my maps/é.pgm", unicodedata.normalize("NFD", "my maps/é.pgm")]
)
def test_spellings_of_a_path(tmp_path, monkeypatch, name):
    monkeypatch.setenv("HOME", str(tmp_path))
    target = tmp_path / "my maps" / "é.pgm"
    target.parent.mkdir()
    target.touch()
    assert read(tmp_path, f"image: {name}", take=image).samefile(target)


def test_a_backslash_read_as_an_escape_is_explained(tmp_path):
    with pytest.raises(TetherPlannerError, match="write / instead"):
        read(tmp_path, 'image: "maps\\new.pgm"', take=image)


def doubling_aliases():
    return "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


OVERSIZED = {
    "aliases.yaml": (doubling_aliases, "aliases repeat too many"),
    "flow.yaml": (lambda: "a: " + "[" * 10**6, "nested too deeply"),
    "block.yaml": (lambda: "- " * 10**6, "nested too deeply"),
    "long.yaml": (lambda: "- 1\n" * 2**22, "limit for YAML is 8 MiB"),
    "deep.json": (lambda: '{"a":' * 10**6, "nested too deeply"),
    "wide.json": (lambda: '{"a": [' + "[]," * 10**7 + "[]]}", "too many values"),
    "huge.json": (None, "limit is 128 MiB"),
}
CAPPED = """
import resource, sys
from tether_planner.errors import TetherPlannerError
from tether_planner.io.scenario import load_scenario
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
try:
    load_scenario(sys.argv[1])
except TetherPlannerError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("name", OVERSIZED)
def test_limits_hold_under_a_cap_on_memory_and_time(tmp_path, name):
    make, message = OVERSIZED[name]
    with (tmp_path / name).open("w") as file:
        file.write(make()) if make else file.truncate(2**31)
    command = [sys.executable, "-c", CAPPED, tmp_path / name]
    root = Path(tether_planner.__file__).parents[1]
    result = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert message in result.stdout, result.stderr
