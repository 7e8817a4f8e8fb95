import pytest

from udiscp_gym.base.errors import InputError
from udiscp_gym.readers import ReadOptions, read


@pytest.fixture
def reading_of(tmp_path):
    """Writes text or bytes to a file whose name gives nothing away, and reads it."""

    def reading_of(content, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, ReadOptions(**options))

    return reading_of


@pytest.fixture
def refusal_of(reading_of):
    """The message with which the content is refused."""

    def refusal_of(content, **options):
        with pytest.raises(InputError) as caught:
            reading_of(content, **options)
        message = str(caught.value)
        assert "input: " in message
        assert message.isprintable()
        return message

    return refusal_of
