"""The LP format of CPLEX, as Gurobi, HiGHS and modelling tools write it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import harness
from harness_problems.files.text_model import INTEGERS, OBJECTIVES, QUADRATIC_ROWS, TextModel, real
from harness_problems.sources import lines_of

_SENSE = re.compile(r"\s*(?:(max)|min)(?:imi[sz]e|imum)?\b:?", re.IGNORECASE)
#: A heading stands alone on its line, so that elsewhere its word may be a variable's name.
_HEADING = re.compile(
    r"\s*(?:(?P<constraints>(?:subject\s+to|such\s+that|s\.t\.)(?=[\s:]|$)|st\.?(?=:?\s*$)):?"
    r"|(?:(?P<bounds>bounds?)|(?P<end>end)"
    r"|(?P<integers>gen(?:erals?)?|integers?|bin(?:ary|aries)?|semi(?:s|-continuous)?)"
    r"|(?P<other>sos[12]?|lazy\s+constraints|user\s+cuts|general\s+constraints?|gencons|pwl(?:obj)?"
    r"|scenario\s+\S+))\s*$)",
    re.IGNORECASE,
)
_ORDER = ["objective", "constraints", "bounds", "integers", "other", "end"]
_WORD = r"[^\s+\-*^<>=:\[\]]"
_TOKEN = re.compile(
    r"\s*(?:(?P<label>[^\s:]+\s*:)|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    rf"|(?i:inf(?:inity)?|nan)(?!{_WORD}|\[))|(?P<relation>[<>]=?|=[<>=]?)|(?P<mark>->|[-+*^\[\]/])"
    rf"|(?P<name>(?!\.){_WORD}+(?:\[[^\s\[\]]*\]{_WORD}*)*)|(?P<stray>\S))"
)
#: Gurobi, known by these words at the top, puts spaces around tokens and so lets names hold signs.
_GUROBI = "for model browsing"
_SIGNED_NAME = re.compile(r"(?<!\S)[^\W\d][^\s\[:]*[-+][^\s:]*(?!\S)")
#: Makes the relation of "1 <= x" that of "x >= 1".
_REVERSED = str.maketrans("<>", "><")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


class _Tokens:
    """A section's tokens, of which ``next`` is the one to come. At the end its kind is empty."""

    def __init__(self, lines: list[tuple[int, str]]) -> None:
        self._rest = (
            _Token(match.lastgroup or "", match[0].lstrip(), number)
            for number, text in lines
            for match in _TOKEN.finditer(text.rstrip())
        )
        self.last = self.next = _Token("", "", lines[0][0] if lines else 0)
        self._advance()

    def _advance(self) -> None:
        self.last = self.next
        self.next = next(self._rest, _Token("", "", self.last.line))

    def take(self, *wanted: str) -> str:
        """The next token's text if its kind, or a mark's text, is among these; otherwise empty."""
        if (self.next.text if self.next.kind == "mark" else self.next.kind) not in wanted:
            return ""
        self._advance()
        return self.last.text

    def need(self, wanted: str) -> str:
        return self.take(wanted) or self.refuse(f"expected {'a ' * wanted.isalpha()}{wanted}")

    def refuse(self, cause: str) -> str:
        found = repr(self.next.text[:40]) if self.next.kind else "the end of the section"
        raise harness.InputError(f"line {self.next.line}: {cause}, at {found}")

    def sign(self) -> float:
        """The product of the signs that come next; 0 if there are none."""
        sign = 0.0
        while text := self.take("+", "-"):
            sign = (sign or 1.0) * (1 if text == "+" else -1)
        return sign

    def number(self) -> float:
        return (self.sign() or 1.0) * real(self.need("number"))


def read_lp(name: str, data: bytes) -> harness.Cases:
    problem = TextModel()
    sections = _sections(lines_of(data), problem)
    objective = _Tokens(sections["objective"])
    objective.take("label")
    for column, value in _terms(objective, problem, in_objective=True):
        if column is None:
            problem.constant += value
        else:
            problem.q[column] += value
    if objective.next.kind:
        objective.refuse(OBJECTIVES if objective.next.kind == "label" else "expected + or -")
    constraints = _Tokens(sections["constraints"])
    labels: set[str] = set()
    while constraints.next.kind:
        _constraint(constraints, problem, _row_name(constraints, labels))
    bounds = _Tokens(sections["bounds"])
    while bounds.next.kind:
        _bound(bounds, problem)
    return problem.cases(name, _folded_constant(problem))


def _sections(lines: list[str], problem: TextModel) -> dict[str, list[tuple[int, str]]]:
    sections: dict[str, list[tuple[int, str]]] = {name: [] for name in _ORDER}
    section, title, by_gurobi = "", "", _GUROBI in "".join(lines[:5])
    for number, line in enumerate(lines, 1):
        text = line.partition("\\")[0]
        if text.strip() and not section:
            if not (sense := _SENSE.match(text)):
                raise harness.InputError(
                    f"line {number}: an LP file starts with Minimize or Maximize"
                )
            section, text, problem.maximise = "objective", text[sense.end() :], bool(sense[1])
            if "multi-objective" in text.lower():
                raise harness.InputError(OBJECTIVES)
        elif heading := _HEADING.match(text):
            earlier, section = section, heading.lastgroup or ""
            if _ORDER.index(section) < _ORDER.index(earlier):
                raise harness.InputError(f"line {number}: {text.strip()[:40]} is out of its place")
            title, text = heading[0].strip(), text[heading.end() :]
        if not text.strip():
            continue
        if section in ("integers", "other", "end"):
            causes = {"integers": INTEGERS, "end": "more text follows End"}
            cause = causes.get(section, f"the section {title} is not supported")
            raise harness.InputError(f"line {number}: {cause}")
        if by_gurobi and (signed := _SIGNED_NAME.search(text)):
            raise harness.InputError(
                f"line {number}: the name {signed[0][:40]} holds a sign; use MPS"
            )
        sections[section].append((number, text))
    if section != "end":
        raise harness.InputError("there is no End line, so the file seems truncated")
    return sections


def _terms(
    tokens: _Tokens, problem: TextModel, *, in_objective: bool = False
) -> Iterator[tuple[int | None, float]]:
    """The variable and the factor of each linear term of a sum. A constant has no variable."""
    sign = tokens.sign() or float(tokens.next.kind in ("number", "name") or tokens.next.text == "[")
    while sign:
        if tokens.next.text == "[" and not in_objective:
            tokens.refuse(QUADRATIC_ROWS)
        if tokens.take("["):
            _squares(tokens, problem, sign)
        elif factor := tokens.take("number"):
            name = tokens.need("name") if tokens.take("*") else tokens.take("name")
            yield problem.variable(name) if name else None, sign * real(factor)
        else:
            yield problem.variable(tokens.need("name")), sign
        sign = tokens.sign()


def _squares(tokens: _Tokens, problem: TextModel, outer: float) -> None:
    """[ a x ^ 2 + b x * y ] / 2, after its opening bracket."""
    sign = tokens.sign() or float(tokens.next.text != "]")
    while sign:
        value = outer * sign * real(tokens.take("number") or "1")
        first = second = problem.variable(tokens.need("name"))
        if tokens.take("*"):
            second = problem.variable(tokens.need("name"))
        elif not (tokens.take("^") and tokens.number() == 2):
            tokens.refuse("a term in brackets must be a square or a product")
        problem.P.add(first, second, value / 2)
        problem.P.add(second, first, value / 2)
        sign = tokens.sign()
    tokens.need("]")
    if not (tokens.take("/") and tokens.number() == 2):
        tokens.refuse("programs differ on brackets that are not followed by / 2")


def _side(relation: str, value: float) -> tuple[float, float]:
    """The limits that "relation value" puts on what stands before it."""
    return -math.inf if "<" in relation else value, math.inf if ">" in relation else value


def _row_name(tokens: _Tokens, labels: set[str]) -> str:
    """A constraint's label, with its line if the label is missing or among the earlier ones."""
    line = f"line {tokens.next.line}"
    if not (label := tokens.take("label").removesuffix(":").rstrip()):
        return line
    if label in labels:
        return f"{label} ({line})"
    labels.add(label)
    return label


def _constraint(tokens: _Tokens, problem: TextModel, name: str) -> None:
    """sum ≤ number, number ≤ sum, or number ≤ sum ≤ number, and the same with ≥ or =."""
    terms, relation = list(_terms(tokens, problem)), tokens.need("relation")
    if terms and all(column is None for column, _ in terms) and tokens.next.kind:
        value, terms = sum(value for _, value in terms), list(_terms(tokens, problem))
        lower, upper = _side(relation.translate(_REVERSED), value)
        if second := tokens.take("relation"):
            if set(second) - {"="} != set(relation) - {"="} or lower == upper:
                tokens.refuse("the two relations of a range must point the same way")
            low, high = _side(second, tokens.number())
            lower, upper = max(lower, low), min(upper, high)
    else:
        lower, upper = _side(relation, tokens.number())
    if tokens.next.text == "->":
        tokens.refuse("indicator constraints are not supported")
    if tokens.next.kind not in ("", "label") and tokens.next.line == tokens.last.line:
        tokens.refuse("a constraint ends with one number")
    constant = sum(value for column, value in terms if column is None)
    row = problem.row(name, lower - constant, upper - constant)
    for column, value in terms:
        if column is not None:
            problem.A.add(row, column, value)


def _bound(tokens: _Tokens, problem: TextModel) -> None:
    given = []
    if tokens.next.kind != "name":
        value = tokens.number()
        given.append((tokens.need("relation").translate(_REVERSED), value))
    column = problem.variable(tokens.need("name"))
    if relation := tokens.take("relation"):
        given.append((relation, tokens.number()))
    elif not given:
        if tokens.next.text.lower() != "free":
            tokens.refuse("expected a relation or the word free")
        tokens.take("name")
        given = [(">", -math.inf), ("<", math.inf)]
    if tokens.next.kind and tokens.next.line == tokens.last.line:
        tokens.refuse("a line holds the bounds of one variable")
    for relation, value in given:
        if "<" not in relation:
            problem.lb[column] = value
        if ">" not in relation:
            problem.ub[column] = value


def _folded_constant(problem: TextModel) -> list[int]:
    """Gurobi writes the objective's constant as the price of a variable that is fixed at 1."""
    column = problem.variables.get("Constant")
    if column is None or not problem.lb[column] == problem.ub[column] == 1:
        return []
    if column in problem.A.columns or column in problem.P.columns:
        return []
    problem.constant += problem.q[column]
    return [column]
