"""Find a name among the labels of a table or a result, and make up one that is not taken."""

from collections.abc import Container, Iterable


class Labels:
    """Spaces around a label never count. Letter case counts only where it tells labels apart."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._labels = [label.strip() for label in labels]
        self._places: dict[str, list[int]] = {}
        for place, label in enumerate(self._labels):
            self._places.setdefault(label.casefold(), []).append(place)

    def places(self, name: str, *, exactly: bool = False) -> list[int]:
        """Return where the name stands as it is spelt or, failing that, in any letter case."""
        name = name.strip()
        found = self._places.get(name.casefold(), [])
        exact = [place for place in found if self._labels[place] == name]
        return exact if exact or exactly else found


def unused_name(name: str, taken: Container[str]) -> str:
    """Add underscores to a name until it is not among the `taken`, which are in lower case."""
    while name in taken:
        name += "_"
    return name
