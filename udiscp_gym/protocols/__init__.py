"""The built-in protocols. Each is one `Protocol`, in the module of its name. `kit` is for your own."""

from collections.abc import Iterator, Mapping

from udiscp_gym.game.protocol import BUILT_IN, Protocol, find

__all__ = ["PROTOCOLS", "Protocol"]


class _BuiltIn(Mapping[str, Protocol]):
    """By name. A protocol's module is imported when it is first asked for."""

    def __getitem__(self, name: str) -> Protocol:
        if name not in BUILT_IN:
            raise KeyError(name)
        return find(name)

    def __iter__(self) -> Iterator[str]:
        return iter(BUILT_IN)

    def __len__(self) -> int:
        return len(BUILT_IN)


PROTOCOLS = _BuiltIn()
