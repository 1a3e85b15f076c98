"""What a client that was written against one OpenAPI schema would trip over in another."""

_KIND = ("type", "format")


def breaks(old, new):
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            place = f"{method.upper()} {path}"
            if after := new["paths"].get(path, {}).get(method):
                yield from _operation_breaks(_resolved(before, old), _resolved(after, new), place)
            else:
                yield f"{place} is gone"


def _operation_breaks(old, new, place):
    yield from _breaks(_parameters(old), _parameters(new), f"{place} parameters", is_input=True)
    yield from _body_breaks(old.get("requestBody", {}), new.get("requestBody", {}), f"{place} request", is_input=True)
    for status, answer in old["responses"].items():
        yield from _body_breaks(answer, new["responses"].get(status, {}), f"{place} {status}", is_input=False)


def _parameters(operation):
    parameters = operation.get("parameters", [])
    return {
        "properties": {each["name"]: each["schema"] for each in parameters},
        "required": [each["name"] for each in parameters if each.get("required")],
    }


def _body_breaks(old, new, place, *, is_input):
    for media_type, body in old.get("content", {}).items():
        if after := new.get("content", {}).get(media_type):
            yield from _breaks(body["schema"], after["schema"], place, is_input=is_input)
        else:
            yield f"{place} is no longer {media_type}"


def _breaks(old, new, place, *, is_input):
    """Input may only become more lenient, and output only more certain."""
    strict, lenient = (old, new) if is_input else (new, old)
    if any(old.get(key) != new.get(key) for key in _KIND):
        yield f"{place} has another type"
    if strict.get("nullable") and not lenient.get("nullable"):
        yield f"{place} changed in whether it may be null"
    for name in {*lenient.get("required", ())} - {*strict.get("required", ())}:
        yield f"{place}.{name} changed in whether it is required"
    if "enum" in new and (lost := {*old.get("enum", ())} - {*new["enum"]}):
        yield f"{place} lost {sorted(lost, key=str)}"
    for name, part in _parts(old).items():
        if name in _parts(new):
            yield from _breaks(part, _parts(new)[name], f"{place}.{name}", is_input=is_input)
        else:
            yield f"{place}.{name} is gone"


def _parts(schema):
    parts = dict(schema.get("properties", {}))
    if "items" in schema:
        parts["[]"] = schema["items"]
    for key in ("allOf", "anyOf", "oneOf"):
        parts |= {f"{key}[{position}]": part for position, part in enumerate(schema.get(key, ()))}
    return parts


def _resolved(node, document):
    if isinstance(node, list):
        return [_resolved(each, document) for each in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _resolved(document["components"]["schemas"][node["$ref"].rpartition("/")[2]], document)
    return {key: _resolved(value, document) for key, value in node.items()}
