"""A release's public Rust items as a program that compiles only while each can be used as before."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from common import Broken
from rust_types import Speller, angled, tagged

#: Traits that stable Rust cannot name.
UNSTABLE = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone"}
NO_GENERICS: dict[str, Any] = {"params": [], "where_predicates": []}


def listing(docs: dict[str, Any]) -> str:
    """`docs` is rustdoc's JSON for each crate, by name. Each line stands alone, so an error quotes what broke."""
    defined = {
        tuple(entry["path"]): (doc, doc["index"][key])
        for doc in docs.values()
        for key, entry in doc["paths"].items()
        if entry["crate_id"] == 0 and key in doc["index"] and entry["kind"] not in ("variant", "proc_derive")
    }
    paths = defaultdict(list)
    for crate in docs:
        for path, definition in exports(crate, (crate,), defined):
            paths[definition].append(path)
    # Members are tried under one path: that of the crate which defines the item.
    public = {at: min(names, key=lambda name: (name.split("::")[0] != at[0], name)) for at, names in paths.items()}
    lines: list[str] = []
    spelt: list[str] = []
    for at in sorted(public, key=public.__getitem__):
        doc, item = defined[at]
        lines += [f"use {path} as _;" for path in sorted(paths[at])]
        user = User(doc["index"], Speller(doc["paths"], public))
        lines += [f"const _: () = {{ {use} }};" for use in user.uses(item, public[at], sorted(paths[at]))]
        spelt += user.spellings(item, public[at])
    return "".join(
        f"{line}\n" for line in ["// Written by tests/release/record.py.", *lines, "fn main() {", *spelt, "}"]
    )


def exports(path: str, at: tuple[str, ...], defined: dict[tuple[str, ...], Any]) -> Iterator[tuple[str, Any]]:
    """Each public path from this one down, with the place of its definition."""
    yield path, at
    doc, item = defined[at]
    for member in item["inner"].get("module", {"items": []})["items"]:
        kind, inner = tagged(doc["index"][str(member)]["inner"])
        if kind == "use" and inner["is_glob"]:
            raise Broken("rust_listing.py cannot follow a glob import yet")
        name, target = (inner["name"], inner["id"]) if kind == "use" else (doc["index"][str(member)]["name"], member)
        yield from exports(f"{path}::{name}", tuple(doc["paths"][str(target)]["path"]), defined)


def function(spell: Speller, generics: Any, inputs: str, output: str, body: str) -> str:
    parameters, where = spell.generics(generics)
    return f"fn f{angled(parameters)}({inputs}){f' -> {output}' * bool(output)}{where} {{ {body} }}"


class User:
    """Writes code that uses one crate's items."""

    def __init__(self, index: dict[str, Any], spell: Speller) -> None:
        self.index, self.spell = index, spell

    def inner(self, identifier: int) -> tuple[str, str, Any]:
        item = self.index[str(identifier)]
        return item["name"], *tagged(item["inner"])

    def uses(self, item: Any, path: str, aliases: list[str]) -> Iterator[str]:
        kind, it = tagged(item["inner"])
        if kind == "function":
            yield self.caller(self.spell, path, it, NO_GENERICS)
        elif kind == "constant":
            yield f"const C: {self.spell.type(it['type'])} = {path};"
        elif kind == "trait":
            yield from self.trait(path, it)
        elif kind in ("struct", "enum", "type_alias"):
            arguments = angled([parameter["name"] for parameter in it["generics"]["params"]])
            others = [alias + arguments for alias in aliases if alias != path]
            for other in others + ([self.spell.type(it["type"])] if kind == "type_alias" else []):
                yield function(self.spell, it["generics"], f"v: {other}", path + arguments, "v")
            if kind != "type_alias":
                yield from self.data(item, path, path + arguments)
                yield from self.implementations([self.inner(block)[2] for block in it["impls"]])
        elif kind != "module":
            raise Broken(f"rust_listing.py cannot use an item of kind {kind} yet")

    def spellings(self, item: Any, path: str) -> Iterator[str]:
        """Asserts the JSON of an enum's plain variants, as the stored files cannot hold them all."""
        if {"other": '#[serde(rename_all = "kebab-case")]'} in item["attrs"]:
            for name, _, variant in map(self.inner, item["inner"].get("enum", {"variants": []})["variants"]):
                word = re.sub("(?<=.)(?=[A-Z])", "-", name).lower()
                if variant["kind"] == "plain":
                    yield f'    assert_eq!(serde_json::json!({path}::{name}), "{word}");'

    def data(self, item: Any, path: str, own: str) -> Iterator[str]:
        """Reads every field, and builds or matches in full whatever is exhaustive."""
        kind, it = tagged(item["inner"])
        spell, generics = replace(self.spell, names={"Self": own}), it["generics"]
        variants = [self.index[str(variant)] for variant in it.get("variants", [])]
        shapes = [(f"{path}::{variant['name']}", variant) for variant in variants] if kind == "enum" else [(path, item)]
        for name, shape in shapes:
            form, content = tagged(tagged(shape["inner"])[1]["kind"])
            listed = content["fields"] if isinstance(content, dict) else content or []
            fields = {key: spell.type(of) for key, _, of in (self.inner(one) for one in listed if one is not None)}
            for key, of in fields.items():
                body = f"if let {name} {{ {key}: x, .. }} = v {{ let _: *const {of} = &raw const *x; }}"
                yield function(spell, generics, f"v: &{own}", "", body)
            hidden = None in listed or (isinstance(content, dict) and content["has_stripped_fields"])
            if not hidden and "non_exhaustive" not in shape["attrs"]:
                inputs = ", ".join(f"_{key}: {of}" for key, of in fields.items())
                values = ", ".join(f"_{key}" if form == "tuple" else f"{key}: _{key}" for key in fields)
                built = name if content is None else f"{name}({values})" if form == "tuple" else f"{name} {{{values}}}"
                yield function(spell, generics, inputs, own, built)
        if kind == "enum":
            rest = ["_"] * ("non_exhaustive" in item["attrs"] or it["has_stripped_variants"])
            patterns = " | ".join([f"{name} {{ .. }}" for name, _ in shapes] + rest)
            yield function(spell, generics, f"v: {own}", "", f"match v {{ {patterns} => {{}} }}")

    def implementations(self, blocks: list[Any]) -> Iterator[str]:
        traits = defaultdict(list)
        for block in blocks:
            # Rustdoc's account of an auto trait leaves out the bounds on a type's parameters.
            is_vague = block["is_synthetic"] and any("type" in it["kind"] for it in block["generics"]["params"])
            if block["blanket_impl"] or block["is_negative"] or is_vague:
                continue
            own = self.spell.type(block["for"])
            spell = replace(self.spell, names={"Self": own})
            members = [self.inner(member) for member in block["items"]]
            if block["trait"] is None:
                for name, kind, it in members:
                    if kind == "function":
                        yield self.caller(spell, f"<{own}>::{name}", it, block["generics"])
                    else:
                        of = replace(spell, elided="'static").type(it["type"])
                        yield function(spell, block["generics"], "", of, f"const {{ <{own}>::{name} }}")
            elif spell.item(block["trait"]["id"]).split("::")[-1] not in UNSTABLE:
                types = tuple(
                    f"{name} = {spell.type(it['type'])}" for name, kind, it in members if kind == "assoc_type"
                )
                frame = function(spell, block["generics"], f"v: {own}", "impl TRAITS", "v")
                traits[frame].append(spell.path(block["trait"], types))
        for frame, names in traits.items():
            yield frame.replace("TRAITS", " + ".join(sorted(names)))

    def caller(self, spell: Speller, path: str, it: Any, outer: Any) -> str:
        """A function with the same signature, which calls this one."""
        (parameters, where), inputs = spell.generics(outer, it["generics"]), it["sig"]["inputs"]
        types, result = [spell.type(of) for _, of in inputs], spell
        # Only a method lends the lifetime of `self` to its result unasked.
        if inputs and inputs[0][0] == "self" and types[0].startswith("&") and not types[0].startswith("&'"):
            parameters, types[0], result = ["'s", *parameters], "&'s " + types[0][1:], replace(spell, elided="'s")
        is_async, names = it["header"]["is_async"], [f"a{place}" for place in range(len(types))]
        return (
            f"{'const ' * it['header']['is_const']}{'async ' * is_async}fn f{angled(parameters)}"
            f"({', '.join(map('{}: {}'.format, names, types))}){result.output(it['sig']['output'])}{where} "
            f"{{ {path}({', '.join(names)}){'.await' * is_async} }}"
        )

    def trait(self, path: str, it: Any) -> Iterator[str]:
        """Implements it with the least that it asked for, and with all that it offered."""
        if it["generics"]["params"]:
            raise Broken("rust_listing.py cannot implement a generic trait yet")
        least, whole = [], []
        # A trait's own items name it by no path.
        spell = replace(self.spell, names={"Self": "Own"})
        for name, kind, member in map(self.inner, it["items"]):
            if kind == "function":
                parameters, where = spell.generics(member["generics"])
                inputs = [f"{key if key == 'self' else '_'}: {spell.type(of)}" for key, of in member["sig"]["inputs"]]
                signature = f"({', '.join(inputs)}){spell.output(member['sig']['output'])}{where}"
                code = (
                    f"{'async ' * member['header']['is_async']}fn {name}{angled(parameters)}{signature} {{ loop {{}} }}"
                )
            elif kind == "assoc_type":
                code = f"type {name} = ();"
            else:
                code = f"const {name}: {spell.type(member['type'])} = loop {{}};"
            whole.append(code)
            least += [code] * (not member.get("has_body"))
        for members in [least] + [whole] * (whole != least):
            yield f"struct Own; impl {path} for Own {{ {' '.join(members)} }}"
        if it["is_dyn_compatible"]:
            types = [f"{name} = ()" for name, kind, _ in map(self.inner, it["items"]) if kind == "assoc_type"]
            yield f"fn f(_: &dyn {path}{angled(types)}) {{}}"
        if it["bounds"]:
            yield f"fn f(v: impl {path}) -> impl {spell.bounds(it['bounds'])} {{ v }}"
        yield from self.implementations([self.inner(block)[2] for block in it["implementations"]])
