"""Another program writes the project while the editor reads it."""

from flow.editing import session as sessions


def test_a_file_that_was_read_half_written_is_read_again(tmp_path, monkeypatch):
    path, read_saved = tmp_path / "project.toml", sessions.read_saved
    path.write_text('name = "Old"')
    session = sessions.Session(path)

    def overtaken(*arguments):
        half = read_saved(*arguments)
        path.write_text('name = "Newer"')
        return half

    path.write_text("")
    with monkeypatch.context() as patch:
        patch.setattr(sessions, "read_saved", overtaken)
        assert session.look()
    assert session.look()
    assert session.saved.document.content["name"] == "Newer"
