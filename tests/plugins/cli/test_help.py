import argparse
import re
import shlex
import shutil
from contextlib import suppress

import pytest

from support import EXAMPLES
from upstate.hooks.registry import registry
from upstate.plugin import Command, Reader, hookimpl, using
from upstate.queries.importance import MEASURES
from upstate_cli.message import Message
from upstate_cli.parser import parser

[_SUBPARSERS] = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
PARSERS = {
    name: _SUBPARSERS.choices[name]
    for name, command in registry().provided("commands").items()
    if not command.run.__module__.startswith("upstate_example")
}
HELPS = [each.format_help() for each in (parser(), *PARSERS.values())]
LINES = sorted({line for text in HELPS for line in re.findall(r"(?m)^    upstate (.*)", text)})


@pytest.fixture
def help_of(cli, capsys):
    def run(name):
        with suppress(SystemExit):
            cli(name, "--help")
        return capsys.readouterr().out

    return run


def headings(text):
    return re.findall(r"(?m)^(\S.*):$", text)


@pytest.mark.parametrize("line", LINES)
def test_an_example_runs_without_a_warning(line, cli, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    try:
        status, _, errors = cli(*shlex.split(line))
    except SystemExit as ended:  # as --help does
        status, errors = ended.code, ""
    assert (status, errors) == (0, "")


@pytest.mark.parametrize("name", PARSERS)
def test_a_command_has_a_short_usage_an_example_and_help_for_each_option(name):
    assert len(PARSERS[name].format_usage().splitlines()) == 1
    assert name in {line.split()[0] for line in LINES}
    assert [action.dest for action in PARSERS[name]._actions if not action.help] == []


def test_own_options_come_first_and_those_of_readers_last(help_of):
    found = headings(help_of("safety"))
    assert found[1:7] == ["options", "examples", "output", "model", "backend", "limits"]
    assert found[7:]
    assert all(heading.startswith("input ") for heading in found[7:])


def test_the_usage_has_what_is_required(help_of):
    usage = help_of("convert").splitlines()[0]
    assert "-o OUTPUT" in usage
    assert "[options]" in usage


def test_the_help_names_every_measure(help_of):
    assert set(MEASURES) <= set(re.findall(r"\w+", help_of("importance")))


def test_a_plugin_gets_the_same_layout_and_replaces_a_shared_option(cli, help_of):
    def add_arguments(parser):
        parser.add_argument_group("mine").add_argument("--time", help="my own time")
        either = parser.add_mutually_exclusive_group(required=True).add_argument
        either("--loud", action="store_true")
        either("--soft", action="store_true")

    def run(model, args, budget):
        return Message(args.time, {})

    class Mine:
        @hookimpl
        def upstate_commands(self):
            examples = (("Say 100%", "upstate say m.toml --loud"),)
            return [Command("say", "Say.", run, add_arguments, load=id, examples=examples)]

        @hookimpl
        def upstate_readers(self):
            return [Reader("Odd", (".odd",), id, ("odd",), None, lambda p: p.add_argument("--odd"))]

    with using(Mine()):
        text = help_of("say")
        assert cli("say", "m.toml", "--soft", "--time", "noon")[1].strip() == "noon"
    assert headings(text)[1:5] == ["options", "mine", "examples", "output"]
    assert "(--loud | --soft)" in text.splitlines()[0]
    assert "input in the format Odd:\n  --odd ODD" in text
    assert "Say 100%:\n    upstate say m.toml --loud" in text
    assert "--time T " not in text
