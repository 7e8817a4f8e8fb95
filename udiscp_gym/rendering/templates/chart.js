// The message sequence chart.

const ROW = 44, GUTTER = 44, NARROWEST_LANE = 100; // pixels
const ROWS_EACH_WAY = 60; // only so many are drawn at once, which keeps a long episode quick

const laneWidth = () => Math.max(NARROWEST_LANE, (byId("chart").clientWidth - GUTTER) / agents.length);
let lane = laneWidth();
const chartWidth = () => Math.floor(GUTTER + lane * agents.length);
const laneX = (agent) => GUTTER + (agent + 0.5) * lane;
/** The nearest middle at which something of this width stays on the chart. */
const within = (x, width) => Math.max(GUTTER - 8 + width / 2, Math.min(x, chartWidth() - 4 - width / 2));

/** One line, with a head at each receiver, for messages of one sender and one colour. */
function arrows(messages, y, kind) {
  const { sender, colour } = messages[0], from = laneX(sender), size = kind === "sent" ? 7 : 10;
  const tips = messages.map(({ receiver }) => laneX(receiver));
  const head = (x) => `M${x} ${y}l${Math.sign(from - x) * size} ${-0.4 * size}v${0.8 * size}z`;
  return svg("g", { class: kind, stroke: colour, fill: colour },
    svg("line", { x1: Math.min(from, ...tips), x2: Math.max(from, ...tips), y1: y, y2: y }),
    svg("path", { d: tips.map(head).join("") }));
}

function delivery(message) {
  const from = laneX(message.sender), to = laneX(message.receiver);
  const text = shortened(message.text, Math.min(Math.abs(from - to) + 2 * lane, chartWidth() - GUTTER));
  // A long arrow keeps its label near the receiver, which is where the chart scrolls to.
  const middle = to + Math.sign(from - to) * Math.min(Math.abs(from - to) / 2, 2 * lane);
  const x = within(middle, textWidth(text));
  return [arrows([message], 30, "received"), svg("text", { class: "label", x, y: 22 }, text)];
}

function deed(step) {
  const paid = total(step.reveals), cost = step.reveals.length ? `, pays ${amount(paid)}` : "";
  const text = shortened(step.deed, 220) + cost, width = textWidth(text) + 16;
  const x = within(laneX(step.agent), width), kind = step.denied ? "deed lying" : paid > 0 ? "deed paying" : "deed";
  const style = step.heardAtOnce ? "received" : "sent";
  return [
    ...grouped(step.sends, "colour").map((messages, k) => arrows(messages, 35 + 3 * k, style)),
    svg("rect", { class: kind, x: x - width / 2, y: 6, width, height: 23, rx: 4 }),
    svg("text", { x, y: 22 }, text),
  ];
}

function banner(step) {
  const width = chartWidth() - GUTTER - 8, room = Math.min(width, byId("chart").clientWidth);
  const kind = step.opens ? "deed opening" : step.booked >= 0 ? "deed booking" : "deed";
  return [
    svg("rect", { class: kind, x: GUTTER, y: 8, width, height: 28, rx: 4 }),
    svg("text", { class: "ending", x: GUTTER + room / 2, y: 27 }, shortened(step.deed, 0.85 * room)),
  ];
}

function chartRow(step, number, y) {
  const when = number === position ? "now" : number > position ? "later" : "earlier";
  const drawing = step.received ? delivery(step.received) : isBanner(step) ? banner(step) : deed(step);
  const row = svg("g", { class: `row ${when}`, transform: `translate(0 ${y})` },
    svg("title", {}, sentences(step).join("\n")),
    svg("rect", { class: "band", width: chartWidth(), height: ROW }),
    svg("text", { class: "number", x: 6, y: 26 }, String(number)), ...drawing);
  row.addEventListener("click", () => goTo(number));
  return row;
}

function drawChart() {
  lane = laneWidth();
  const first = Math.max(0, position - ROWS_EACH_WAY), shown = seen.slice(first, position + ROWS_EACH_WAY);
  const width = chartWidth(), left = seen.length - first - shown.length, height = (shown.length + 1) * ROW;
  const present = agenda[seen[position - 1]?.meeting]?.attendees;
  const headings = agents.map(({ name }, i) =>
    svg("text", { class: present?.includes(i) === false ? "absent" : "", x: laneX(i), y: 24 }, shortened(name, lane - 16)));
  const lines = agents.map((_, i) => svg("path", { class: "lifeline", d: `M${laneX(i)} 0v${height - ROW}` }));
  const rows = shown.map((step, k) => chartRow(step, first + k + 1, k * ROW));
  const more = svg("text", { class: "number", x: 6, y: height - 18 }, left ? `${counted(left)} more` : "");
  build(byId("lifelines"), { width, height: 36 }, headings);
  build(byId("rows"), { width, height }, [...lines, ...rows, more]);
  const chart = byId("chart"), agent = seen[position - 1]?.agent ?? viewer;
  chart.scrollTo(laneX(agent) - chart.clientWidth / 2, (position - first) * ROW - chart.clientHeight / 2);
}
