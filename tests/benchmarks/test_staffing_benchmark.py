from reblock.benchmarks.staffing import main


def test_a_missing_feed_is_named_without_a_traceback(tmp_path, capsys):
    assert main([str(tmp_path / "gone.zip"), "2025-06-02", str(tmp_path)]) == 2
    assert "gone.zip" in capsys.readouterr().err
