import json

import pytest


@pytest.fixture
def check(cli, tmp_path):
    """Return a function from a file's contents to the status, the verdicts and the error output."""

    def run(contents, *options, name="typed"):
        (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        status, out, err = cli("verify", "--json", tmp_path / name, *options)
        return status, json.loads(out), err

    return run
