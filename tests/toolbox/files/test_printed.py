import pytest

from geilm.toolbox.files.printed import results


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("reading 3 files\n-1.5e-3\n\n", -1.5e-3),
        ("1\r\n2.5D+01\r\n", 25.0),
        ("1.5\ndone", None),
        ("1 2", None),
        ("", None),
        ("loss=2\n  v(out) = .5\nloss = 3 W\n42", {"loss": 3, "v(out)": 0.5}),
        (
            "peak   =  1.2e+00 at=  3e-06\nStack = 0 bytes.\nTotal time = 1\nmode = fast",
            {"peak": 1.2},
        ),
        ('step = 1\n{"p": 1}\n{\n "p": 2, "note": "x",\n "deep":\n  {"q": 1}\n}\nbye', {"p": 2}),
        ('{"status": "ok"}\n{"broken\n7', 7.0),
        ("load = 0.3\n7", 7.0),
    ],
)
def test_what_is_read(text, expected):
    assert results(text, ignored=["load"]) == expected
