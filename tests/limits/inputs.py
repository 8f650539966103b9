"""Commands that read standard input, and ways to make large texts for them."""

MANY = 20_000
DATALOG = "reachdb run -"
SQL = "cat > q.sql && reachdb run q.sql"
UPDATES = "reachdb run copy.dl -u -"
PATH = 'reachdb path edges.csv "$(cat)" --from 1'
PROQL = "reachdb shell copy.dl"
NO_LINE_END = r"tr '\0' a < /dev/zero |"


def many(pattern: str, separator: str = "", count: int = MANY) -> str:
    """Copies of `pattern`, each with its number in place of `#`."""
    return separator.join(pattern.replace("#", str(number)) for number in range(count))


def nested(opening: str, middle: str, closing: str, depth: int = MANY) -> str:
    return opening * depth + middle + closing * depth


def table(name: str) -> str:
    return f"cat > {name} && reachdb run copy.dl -i link={name}"


def chain(pattern: str, count: int) -> str:
    """Lines of `pattern`, with a number from 1 in place of `@` and the one before it for `~`."""
    return "".join(
        pattern.replace("@", str(n + 1)).replace("~", str(n)) + "\n" for n in range(count)
    )
