// The comments of the protos. A descriptor set keeps them apart from the elements, by a path of field numbers.

function pathOf(element) {
  const { kind, parent, file, proto } = element;
  const inParent = (number, list) => [...pathOf(parent), number, parent.proto[list].indexOf(proto)];
  const inFile = (number, list) => [number, file.proto[list].indexOf(proto)];
  switch (kind) {
    case "message":
      return parent ? inParent(3, "nestedType") : inFile(4, "messageType");
    case "enum":
      return parent ? inParent(4, "enumType") : inFile(5, "enumType");
    case "service":
      return inFile(6, "service");
    case "rpc":
      return inParent(2, "method");
    case "field":
      return inParent(2, "field");
    case "oneof":
      return inParent(8, "oneofDecl");
    case "enum_value":
      return inParent(2, "value");
    default:
      throw new Error(`the reference does not know a ${kind}`);
  }
}

/** The comment above an element, with each paragraph on one line. */
export function paragraphsOf(element) {
  const path = pathOf(element).join();
  const { location } = (element.file ?? element.parent.file).proto.sourceCodeInfo;
  return location
    .find((entry) => entry.path.join() === path)
    .leadingComments.split(/\n\s*\n/)
    .map((paragraph) => paragraph.trim().replace(/\s+/g, " "))
    .filter(Boolean);
}

/** What a field means: the comment of its oneof, its own, and which other fields it rules out. */
export function paragraphsOfField(field) {
  const others = (field.oneof?.fields ?? []).filter((other) => other !== field);
  const sentences = [...(field.oneof ? paragraphsOf(field.oneof) : []), ...paragraphsOf(field)];
  if (others.length > 0) sentences.push(`Not with ${others.map(({ jsonName }) => `\`${jsonName}\``).join(" or ")}.`);
  return sentences.length > 0 ? [sentences.join(" ")] : [];
}
