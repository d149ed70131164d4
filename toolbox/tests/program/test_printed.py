"""What is read from a program's output: the true last value, or else the run fails."""

import json
import math
import random

import pytest

from geilm_toolbox.program import printed
from geilm_toolbox.program.reader import Reader
from geilm_toolbox.space.outputs import ObjectiveSpec


def read(text, objective=None):
    return Reader(ObjectiveSpec(objective), ["load"]).read(text.splitlines())


def value(text, objective=None):
    """NaN for a failure."""
    lone, outputs, trouble, fault, *_ = read(text, objective)
    if trouble or fault or not outputs:
        return math.nan if trouble or fault else lone
    chosen = ObjectiveSpec(objective).among(list(outputs))
    return max(outputs[name] for name in chosen.needed)


UNITS = [
    " N/mm2",
    " m3/s",
    " 1/s",
    " N m",
    " N.m",
    "%",
    ";",
    "MPa",
    "mm2",
    " (max)",
    " °C",
    " +/- 1",
    ".",
]


@pytest.mark.parametrize("unit", UNITS)
def test_whatever_follows_the_number_is_its_unit(unit):
    assert value(f"s_a = 1 MPa\ns_b = 9{unit}", "max(s_*)") == 9


DAMAGE = [
    *["********", "failed", "-nan(ind)", "NaN", "inf", "1.#INF", "-1.#IND", "", "0.25***", "n/a"],
    *["0,25", "1,234.5", "1 234.5", "1.2.3", "1.5e+", "1.5E", "1/3", "2 x 10^3", "1.5k", "0x1F"],
    *["0m1.5s", "1.5K", "4k7", "1h30m", "1 min 30 s", "0m2.5s"],
    *["[0.2, 0.3]", "0.2 0.3", "3+4j", "12:30", "1.0E 03", "1_000", "diverged at step 5"],
]


@pytest.mark.parametrize("text", DAMAGE)
@pytest.mark.parametrize("objective", ["loss", "max(lo*)", None])
def test_an_unreadable_last_mention_is_a_failure_that_quotes_the_line(text, objective):
    line = f"loss = {text}".strip()
    assert read(f"loss = 0.2\n{line}\ndone", objective).error == f'it printed "{line}"'


@pytest.mark.parametrize(
    "last",
    [
        '{"loss": -nan}',
        '{"loss": null}',
        '{"loss": "failed"}',
        '{"loss": [1, 2]}',
        '{"iter": 2,\n "loss": ****}',
        '{"loss": ',
        '{"result": {"loss": NaN}}',
        "{'loss': nan}",
        "loss: nan",
        "LOSS = ****",
    ],
)
def test_an_earlier_object_never_stands_in(last):
    assert math.isnan(value(f'{{"loss": 0.2}}\n{last}', "loss"))


@pytest.mark.parametrize(
    ("text", "objective", "expected"),
    [
        ("c = 0.1000E+01\nc = 0.2500-104", "c", 2.5e-105),
        ("c = -.25+104 m", "c", -2.5e103),
        ("loss = 100\niter = 17 loss = 0.2", "loss", 0.2),
        ("loss = 100\niter=17,loss=0.2;lr=3", "loss", 0.2),
        ("loss = 100\n12:30:01 INFO:root:loss = 0.2", "loss", 0.2),
        ("loss = 100\nConverged at step 5 with loss = 0.2", "loss", 0.2),
        ("loss = 100\n\x1b[1mloss\x1b[0m ....... : −0.2", "loss", -0.2),
        ('{"loss": 100}\nloss = 0.2', "loss", 0.2),
        ("loss = 100\nLoss: 0.2", "loss", 0.2),
        ("loss = 100\n**loss** = 0.2", "loss", 0.2),
        ("loss = 100\niter=3/loss=0.2", "loss", 0.2),
        ("loss = 0.2\n-loss = -0.2\n1/loss = 5", "loss", 0.2),
        ("final value of loss = 0.2", "loss", 0.2),
        ("WARNING:root:loss = 0.2", "loss", 0.2),
        ("Tmax = 300\ntmax = 5", "Tmax", 300),
        ("max_stress = 3\nMax Stress = 4", "max_stress", 4),
        ("VMAX = 9.9e-01 at time = 5e-03", "vmax", 0.99),
        ("VMAX = 9.9e-01 at time = 5e-03", None, 0.99),
        ("loss: 0.2", None, 0.2),
        ("Iterations: 5\nloss = 0.2", None, 0.2),
        ("sa = 1 MPa  sb = 9 MPa", "max(s?)", 9),
        ("s_a = 1\nPeak s_b [MPa] = 9", "max(s_*)", 9),
        ("s1 [MPa] = 1\ns2 [MPa] = 9\narea = 20", "max(*[MPa])", 9),
        ("max stress = 9\nmin stress = 1", "max stress", 9),
        ("v(a, b) = 9\nv(x1:out) = 3", "max(v(a, b),v(x1:out))", 9),
        ("trise = 1 targ= 7 trig= 6\nTotal analysis time (seconds) = 8", "max(t?*)", 1),
        ("s_a = 1\ns_unit = MPa", "max(s_*)", 1),
        ("reading 3 files\n-1.5e-3\n\n", None, -1.5e-3),
        ("1\r\n2.5D+01\r\n", "anything", 25),
        ("seed=12370\n0.2", None, 0.2),
        ("y = 0.2\n42", None, 0.2),
        ("load = 0.3\n7", "loss", 7),
        ('{"status": "ok"}\n{"broken\n7', None, 7),
        (" node displacements\n\n  2  9.0E-08  0.0E+00  0.0E+00\n", "y2", 9e-8),
    ],
)
def test_the_last_mention_decides(text, objective, expected):
    assert value(text, objective) == expected


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        ("1.5\ndone", None),
        ("", None),
        ("loss=2\n  v(out) = .5\nloss = 3 W", {"loss": 3, "v(out)": 0.5}),
        (
            "peak =  1.2e+00 at=  3e-06\nStack = 0 bytes.\nTotal time = 1\nmode = fast",
            {"peak": 1.2},
        ),
        (
            'step = 1\n{"p": 1}\n{\n "p": 2, "note": "p = 5",\n "deep":\n  {"p": 1}\n}\nbye',
            {"p": 2},
        ),
        ("iter = 17 loss = 0.2", {"iter": 17, "loss": 0.2}),
    ],
)
def test_the_outputs_that_are_kept_unasked(text, outputs):
    assert read(text).outputs == outputs


@pytest.mark.parametrize(
    "remark",
    ["Warning: tolerance on s: 1e-6 not met", "step size for s = 0.1", "NOTE: raising s: 7"],
)
@pytest.mark.parametrize("objective", ["s", "max(s*)", None])
def test_a_remark_on_a_name_does_not_give_its_value(remark, objective):
    assert read(f"s = 3\n{remark}", objective).error == f'it printed "{remark}"'
    assert value(f"{remark}\ns = 3", objective) == 3
    allowing = Reader(ObjectiveSpec(objective), [], allow=[remark[:7]])
    assert allowing.read(["s = 3", remark]).outputs == {"s": 3}


def test_an_echo_of_spice_has_no_results():
    echo = " meas tran t trig v(out) val=0.1 rise=1 targ v(out) val=0.9 rise=1 failed!"
    assert read(f"vmax = 0.8 at= 5e-03\n{echo}", "max(v*)").outputs == {"vmax": 0.8}


def test_no_line_is_parsed_as_json_twice(monkeypatch):
    """An error of the JSON decoder costs as much as the text that it was given."""
    lengths, decode = [], json.JSONDecoder.raw_decode

    def counting(self, text):
        lengths.append(len(text))
        return decode(self, text)

    monkeypatch.setattr(json.JSONDecoder, "raw_decode", counting)
    lines = ['{"iter": 1, "residual": nan}', '{"open": [', "{", '"a": 1}'] * 500
    printout = printed.Printout([*lines, '{"residual": 0.5}'])
    assert printout.last["residual"].value == 0.5
    assert 0 < sum(lengths) <= sum(len(line) + 1 for line in lines) + 20


STYLES = [
    "{name} = {number}",
    "  {name}={number}{unit}",
    "{name}: {number}{unit}",
    "{name:<20}=  {number} at=  1.2e-03",
    "{name} = {number} at time = 5e-03",
    "iter = 17  {name} = {number}{unit}  lr = 0.1",
    "[12:30:01] step 5/9 | {name}: {number} | 3 it/s",
    "Final {name} [MPa] = {number}",
    " {name} . . . . . . = {number}{unit}",
    '{{"step": 3, "{name}": {number}}}',
    '{{\n  "{name}": {number},\n  "note": "done"\n}}',
    "{{'{name}': {number}, 'epoch': 2}}",
]
NUMBERS = [
    repr,
    "{:.6e}".format,
    "{:.4f}".format,
    lambda x: f"{x:.5E}".replace("E", "D"),
    lambda x: f"{x * 1e-110:.4E}".replace("E", ""),
]
CHATTER = [
    "=" * 30,
    "Reading mesh: 1200 nodes",
    "warning: 3 iterations = too many",
    "Total elapsed time (seconds) = 0.010",
    "   1   0.5   0.25",
    "my_s_1 = 77",
    '{"status": "running"}',
    '{"unclosed": 1,',
    "s_1 is being computed",
    "\0\ufffd",
    "",
]


def true_value(text):
    mantissa, exponent = text[:-4], text[-4:]
    is_fortran = exponent[0] in "+-" and mantissa[-1].isdigit()
    return float(f"{mantissa}e{exponent}" if is_fortran else text.replace("D", "e"))


@pytest.mark.parametrize("seed", range(10))
def test_random_outputs_give_the_true_last_values_or_fail(seed):
    rng, failures = random.Random(seed), 0
    for _ in range(200):
        lines, truth = [], {}
        for name in ["s_1", "s_2", *rng.choices(["s_1", "s_2"], k=rng.randrange(4))]:
            if rng.random() < 0.2:
                text, truth[name] = rng.choice(DAMAGE), math.nan
            else:
                text = rng.choice(NUMBERS)(rng.uniform(-1, 1) * 10 ** rng.randrange(-3, 6))
                truth[name] = true_value(text)
            unit = rng.choice(UNITS) if text else ""
            unit = (
                " MPa" if unit in ("MPa", "mm2") and text in DAMAGE else unit
            )  # 1.5kMPa has a unit
            lines += [rng.choice(STYLES).format(name=name, number=text, unit=unit)]
            lines += rng.choices(CHATTER, k=rng.randrange(3))
        output = "\n".join(lines)
        _, outputs, trouble, *_ = read(output, "max(s_1,s_2)")
        if any(map(math.isnan, truth.values())):
            assert trouble, output
            failures += 1
        else:
            assert not trouble, output
            assert {name: outputs[name] for name in truth} == truth, output
    assert 20 < failures < 180
