// The reference as one page, with no script.
import { paragraphsOf, paragraphsOfField } from "./comments.js";
import { html, prose } from "./html.js";
import { conventions, explainedForms, formOf } from "./json-forms.js";

const kinds = { unary: "POST", server_streaming: "Server stream", bidi_streaming: "Two-way stream" };

const paragraphs = (texts) => texts.map((text) => html`<p>${prose(text)}</p>`);
const link = (id, text) => html`<a href="#${id}">${text}</a>`;

export function pageOf({ services, types }, version) {
  const rpcs = services.flatMap((service) => service.rpcs);
  // A request or a response is shown with its RPC, and links to it lead there.
  const shared = types.filter((type) => !rpcs.some(({ input, output }) => type === input || type === output));
  // The page is served at both /docs and /docs/, so no relative path would do.
  return html`<!doctype html>
<!-- Generated from the protos by "npm run generate". -->
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Leasewire API reference</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/docs/styles.css">
</head>
<body>
<nav aria-label="Contents">
<a class="brand" href="#top">Leasewire <span>API ${version}</span></a>
${services.map(contentsOf)}${link("types", "Types")}
</nav>
<main>
<h1 id="top">API reference</h1>
<p class="lead">The package <code>leasewire.v1</code>. The unary calls are also in an <a href="/docs/openapi.json">OpenAPI document</a>.</p>
${paragraphs(conventions)}
<table><thead><tr><th>Type</th><th>In JSON</th></tr></thead><tbody>
${explainedForms.map(({ label, form }) => html`<tr><td class="type">${label}</td><td>${prose(form)}</td></tr>\n`)}</tbody></table>
${services.map(serviceOf)}<h2 id="types">Types</h2>
${shared.map((type) => html`<article id="${type.name}"><h3>${link(type.name, type.name)}</h3>${membersOf(type)}</article>\n`)}</main>
</body>
</html>
`.source;
}

function contentsOf({ name, rpcs }) {
  const items = rpcs.map((rpc) => html`<li>${link(`${name}.${rpc.name}`, rpc.name)}</li>`);
  return html`${link(name, name)}<ul>${items}</ul>\n`;
}

function serviceOf({ name, paragraphs: texts, rpcs }) {
  return html`<h2 id="${name}">${name}</h2>\n${paragraphs(texts)}\n${rpcs.map((rpc) => rpcOf(`${name}.${rpc.name}`, rpc))}`;
}

function rpcOf(id, rpc) {
  const errors = rpc.errors.map(({ code, httpStatus }) => html`<span class="error">${httpStatus} ${code}</span> `);
  const message = (title, type) =>
    html`<h4 id="${type.name}">${title} <span class="type">${type.name}</span></h4>${membersOf(type)}\n`;
  return html`<article id="${id}">
<h3>${link(id, rpc.name)}${rpc.effect && html` <span class="effect">${rpc.effect}</span>`}</h3>
<p class="path"><b>${kinds[rpc.kind]}</b> ${rpc.path}</p>
${paragraphs(rpc.paragraphs)}
<dl><dt>Callers</dt><dd>${rpc.callers}</dd><dt>Failures</dt><dd>${errors}</dd></dl>
${rpc.kind === "unary" && html`<pre>${curlOf(rpc)}</pre>\n`}${message("Request", rpc.input)}${message("Response", rpc.output)}</article>
`;
}

function curlOf({ path, isPublic, example }) {
  const token = isPublic ? "" : ' -H "authorization: Bearer $LEASEWIRE_TOKEN"';
  const body = JSON.stringify(example, null, 1).replace(/(?<=[[{])\n *|\n *(?=[\]}])/g, "");
  return [
    `curl "$LEASEWIRE_URL${path}"`,
    `-H 'content-type: application/json'${token}`,
    `-d '${body.replace(/\n */g, " ")}'`,
  ].join(" \\\n  ");
}

function membersOf(type) {
  const rows = type.kind === "enum" ? type.values.map(valueRowOf) : type.fields.map(fieldRowOf);
  const table = html`<table class="members"><tbody>\n${rows}</tbody></table>`;
  return [paragraphs(paragraphsOf(type)), rows.length > 0 ? table : html`<p class="none">No fields.</p>`];
}

function valueRowOf(value) {
  return html`<tr><th scope="row">${value.name}</th><td>${paragraphs(paragraphsOf(value))}</td></tr>\n`;
}

function fieldRowOf(field) {
  const { label, type } = formOf(field);
  const prefix = { list: "list of ", map: "map of " }[field.fieldKind] ?? (field.proto.proto3Optional && "optional ");
  const shown = html`<span class="type">${prefix}${type ? link(type.name, label) : label}</span>`;
  return html`<tr><th scope="row">${field.jsonName} ${shown}</th><td>${paragraphs(paragraphsOfField(field))}</td></tr>\n`;
}
