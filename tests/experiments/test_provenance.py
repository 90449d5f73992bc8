from omva.experiments.provenance import _digest


def test_the_code_fingerprint_follows_code_and_not_prose(tmp_path):
    def digest(source):
        (tmp_path / "module.py").write_text(source)
        return _digest([tmp_path / "module.py"])

    plain = digest('def f(x):\n    """Old."""\n    return x + 1\n')
    assert digest('def f( x ):\n    """New."""\n    return x+1  # why\n') == plain
    assert digest('def f(x):\n    """Old."""\n    return x + 2\n') != plain
