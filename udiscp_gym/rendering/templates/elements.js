// Makes elements. Text enters the document only as text nodes.

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.replaceChildren(...children);
  return node;
}

const html = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  build(document.createElementNS(byId("rows").namespaceURI, tag), attributes, children);

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = getComputedStyle(byId("rows")).font;
const textWidth = (text) => ruler.measureText(text).width;

function shortened(text, room) {
  const characters = [...text], share = room / textWidth(text);
  return share >= 1 ? text : characters.slice(0, Math.floor(characters.length * share) - 1).join("") + "…";
}
