"""The completion scripts, in the shells themselves."""

import shutil
import subprocess

import pytest

from walkrank_spark.cli.main import main

# Each asks the shell what it offers at the end of the line in $1.
ASKING = {
    "bash": """
        source ./script; read -ra COMP_WORDS <<< "$1"; COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        COMP_LINE=$1; COMP_POINT=${#1}
        read -ra registered < <(complete -p walkrank); "${registered[-2]}"; printf '%s\\n' "${COMPREPLY[@]}"
    """,
    "fish": "source ./script; complete --do-complete $argv[-1] | cut -f1",
}


@pytest.fixture
def shell(request, tmp_path, capsys):
    """Runs a shell in a folder that has its `script`."""
    name = request.param
    program = shutil.which(name) or pytest.skip(f"{name} is not on PATH")
    with pytest.raises(SystemExit, match="0"):
        main(["--completion", name])
    (tmp_path / "script").write_text(capsys.readouterr().out)
    (tmp_path / "links.csv").touch()

    def run(*arguments):
        return subprocess.check_output([program, *arguments], cwd=tmp_path, text=True, timeout=60).split()

    run.name = name
    return run


@pytest.mark.parametrize("shell", ["bash", pytest.param("fish", marks=pytest.mark.slow)], indirect=True)
def test_commands_options_choices_and_paths_complete(shell):
    def offers(line):
        return sorted(shell("-c", ASKING[shell.name], shell.name, f"walkrank {line}"))

    assert offers("p") == ["pagerank", "powerwalk", "prepare"]
    assert offers("compare new.csv --against li") == ["links.csv"]
    assert offers("pagerank links.csv --output-format d") == ["delta"]
    assert offers("pagerank links.csv --log-format j") == ["json"]
    assert offers("pagerank li") == ["links.csv"]
    assert offers("pagerank links.csv --dam") == ["--damping"]
    assert offers("pagerank links.csv --dangling u") == ["uniform"]
    assert offers("pagerank links.csv --warm-start li") == ["links.csv"]


@pytest.mark.slow
@pytest.mark.parametrize("shell", ["zsh"], indirect=True)
def test_zsh_completes_at_its_prompt(shell):
    typing = """
        mv script _walkrank; zmodload zsh/zpty; zpty inner zsh -fi
        zpty -w inner 'fpath+=$PWD; autoload compinit; compinit -Du'
        zpty -w inner 'walkrank() { print -l -- $@ done >typed; exit }'
        zpty -w inner $'walkrank page\\tli\\t--dang\\tu\\t'
        while zpty -r inner line; do :; done; cat typed
    """
    assert shell("-fc", typing) == ["pagerank", "links.csv", "--dangling", "uniform", "done"]
