"""Types, bounds and generics from rustdoc's JSON, as Rust source that compiles outside their crate."""

from dataclasses import dataclass, field, replace
from typing import Any

from common import Broken

#: Modules of the standard library that are public at their second level.
NESTED = {("sync", "atomic"), ("sync", "mpsc")}


def tagged(value: Any) -> tuple[str, Any]:
    """The name and the content of an enum's variant, as rustdoc writes one."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


@dataclass(frozen=True)
class Speller:
    #: One crate's table from an item's id to where it is defined.
    paths: dict[str, Any]
    #: A public path for each of our own definitions.
    public: dict[tuple[str, ...], str]
    #: What to write for a generic name, such as `Self`.
    names: dict[str, str] = field(default_factory=dict)
    #: What to write for a lifetime that is left out.
    elided: str = ""

    def item(self, identifier: int) -> str:
        defined = tuple(self.paths[str(identifier)]["path"])
        crate, *modules, name = defined
        if crate.startswith("pencilbeam"):
            return self.public[defined]
        # Rustdoc gives the private module that defines another crate's item.
        if crate in ("core", "alloc", "std"):
            return "::".join(["std", *modules[: 2 if tuple(modules[:2]) in NESTED else 1], name])
        return f"{crate.removesuffix('_core')}::{name}"

    def path(self, path: Any, extra: tuple[str, ...] = ()) -> str:
        name = self.item(path["id"])
        kind, args = tagged(path["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            inner = replace(self, elided="")
            return f"{name}({', '.join(map(inner.type, args['inputs']))}){inner.output(args['output'])}"
        bound = [f"{it['name']} = {self.type(it['binding']['equality']['type'])}" for it in args["constraints"]]
        return name + angled([*map(self.argument, args["args"]), *bound, *extra])

    def argument(self, argument: Any) -> str:
        kind, value = tagged(argument)
        if kind == "lifetime":
            return self.lifetime(value) or "'_"
        return self.type(value) if kind == "type" else str(value["expr"])

    def lifetime(self, name: str | None) -> str:
        return name if name and name != "'_" else self.elided

    def output(self, output: Any) -> str:
        return f" -> {self.type(output)}" if output else ""

    def type(self, described: Any) -> str:
        kind, it = tagged(described)
        match kind:
            case "resolved_path":
                return self.path(it)
            case "generic" | "primitive":
                return self.names.get(it, "!" if it == "never" else str(it))
            case "tuple":
                return f"({', '.join(map(self.type, it))}{',' * (len(it) == 1)})"
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                target = self.type(it["type"])
                target = f"({target})" if target.startswith(("dyn ", "impl ")) and " + " in target else target
                return f"&{(self.lifetime(it['lifetime']) + ' ').lstrip()}{'mut ' * it['is_mutable']}{target}"
            case "impl_trait":
                return f"impl {self.bounds(it)}"
            case "dyn_trait":
                traits = [self.path(part["trait"]) for part in it["traits"]]
                return "dyn " + " + ".join(traits + [it["lifetime"]] * bool(it["lifetime"]))
            case "function_pointer":
                inner = replace(self, elided="")
                inputs = ", ".join(inner.type(given) for _, given in it["sig"]["inputs"])
                return f"fn({inputs}){inner.output(it['sig']['output'])}"
            case "qualified_path":
                return f"<{self.type(it['self_type'])} as {self.path(it['trait'])}>::{it['name']}"
        raise Broken(f"rust_types.py cannot spell a type of kind {kind} yet")

    def bounds(self, bounds: list[Any]) -> str:
        def spell(kind: str, it: Any) -> str:
            if kind == "trait_bound":
                return ("?" if it["modifier"] == "maybe" else "") + self.path(it["trait"])
            if kind == "use":
                return f"use<{', '.join(self.lifetime(tagged(part)[1]) or tagged(part)[1] for part in it)}>"
            return self.lifetime(it) or "'_"

        return " + ".join(spell(*tagged(bound)) for bound in bounds)

    def generics(self, *scopes: Any) -> tuple[list[str], str]:
        """The parameters of nested scopes as one list, and their `where` clause."""
        parameters, clauses = [], []
        for scope in scopes:
            for parameter in scope["params"]:
                kind, it = tagged(parameter["kind"])
                if kind == "const":
                    parameters.append(f"const {parameter['name']}: {self.type(it['type'])}")
                elif not it.get("is_synthetic"):
                    bounds = " + ".join(it["outlives"]) if kind == "lifetime" else self.bounds(it["bounds"])
                    parameters.append(parameter["name"] + f": {bounds}" * bool(bounds))
            for predicate in scope["where_predicates"]:
                it = predicate["bound_predicate"]
                clauses.append(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}")
        parameters.sort(key=lambda parameter: not parameter.startswith("'"))
        return parameters, f" where {', '.join(clauses)}" * bool(clauses)
