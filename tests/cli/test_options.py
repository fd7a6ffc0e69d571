def test_an_input_is_never_overwritten(cli, tmp_path):
    data = tmp_path / "site.csv"
    text = "time,ghi\n2024-06-01T12:00:00Z,800\n2024-06-01T12:00:01Z,801\n"
    data.write_text(text)
    outcome = cli("export", data, "--out", tmp_path / "." / "site.csv")
    assert outcome.code == 2
    assert "also an input" in outcome.err
    assert data.read_text() == text
