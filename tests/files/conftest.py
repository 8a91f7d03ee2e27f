import warnings

import pytest


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes, reads the file, and returns the result with the warnings joined."""

    def save_and_read(reader, content, name="data.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = reader(path, **options)
        return result, "\n".join(str(warning.message) for warning in caught)

    return save_and_read
