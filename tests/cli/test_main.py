import pytest

from reblock.cli.main import parse


def test_a_flag_may_not_be_shortened(capsys):
    assert parse(["topics", "--acls"]).acls
    with pytest.raises(SystemExit) as ending:
        parse(["topics", "--acl"])
    assert ending.value.code == 2
    assert "unrecognized arguments: --acl" in capsys.readouterr().err
