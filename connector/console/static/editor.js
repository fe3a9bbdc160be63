// Joins the editor's boxes, findings and bar to the saver.
import { addRow, boxFor } from "./boxes.js";
import { make, plural, same } from "./dom.js";
import { drawNotes, flagLine } from "./notes.js";
import { Saver } from "./saving.js";
import { countFindings, followLinks, reveal } from "./tabs.js";
import { asText } from "./unsent.js";

const editor = document.querySelector("#editor");
const part = (id) => document.getElementById(id);
const first = JSON.parse(editor.dataset.state);
const saver = new Saver(editor.dataset.report, editor.dataset.url, first, redraw);
const fields = new Map([...editor.querySelectorAll("[data-path]")].map((holder) => [holder.dataset.path, { holder, box: boxFor(holder) }]));
let pane = first.pane;
let remark = "";
let isPressing = false;

function write(field, path) {
  const { text, shown } = saver.state.fields[path] ?? {};
  field.box.write(text, shown);
  Object.assign(field, { written: [text, shown], isTyped: false, isRaw: false });
}

function take(values) {
  for (const [path, value] of Object.entries(values)) {
    const field = fields.get(path);
    if (field) field.isTyped = false;
    saver.type(path, field?.holder.dataset.label ?? path, value);
  }
  saver.flush();
  drawBar();
}

function noteTyping(holder) {
  const { path, label } = holder.dataset;
  const field = fields.get(path);
  field.isTyped = true;
  remark = "";
  saver.type(path, label, field.box.read());
  drawBar();
}

function redraw(confirmed) {
  const { state } = saver;
  if (state.profile !== first.profile && !saver.edits.size) return location.reload();
  for (const [path, field] of fields) {
    const { text, shown } = state.fields[path] ?? {};
    if (saver.edits.has(path)) continue;
    if (confirmed.includes(path) && field.isTyped) {
      // Tidying "1250" to "1,250" waits until the person leaves. A table keeps its blank and unreadable cells.
      const isTable = field.holder.dataset.kind === "rows";
      if (isTable || field.holder.contains(document.activeElement)) Object.assign(field, { written: [text, shown], isRaw: !isTable });
      else write(field, path);
    } else if (confirmed.includes(path) || !same(field.written, [text, shown])) write(field, path);
  }
  // Redrawing between a press and its release would move the button away, and lose the click.
  if (!isPressing) drawFindings(state);
  drawBar();
}

function drawFindings(state) {
  for (const [path, field] of fields) {
    const dropMine = () => {
      saver.drop(path);
      write(field, path);
      redraw([]);
    };
    const flags = state.flags.filter((flag) => flag.field === path);
    drawNotes(field.holder, state.fields[path] ?? {}, flags, saver.edits.get(path), { take, dropMine, keepMine: () => saver.keepMine(path) });
  }
  for (const block of editor.querySelectorAll("[data-block]")) {
    const number = Number(block.dataset.block);
    const flags = state.flags.filter((flag) => flag.section === number && !fields.has(flag.field));
    block.querySelector("[data-block-notes]").replaceChildren(...flags.map(flagLine));
    if (number <= 53) block.querySelector(".star").hidden = !state.required.includes(number);
  }
  // A note is asked for only on a threat that is ticked.
  const threats = fields.get("threat_management").box.read();
  for (const [path, { holder, box }] of fields) {
    const [group, code] = path.split(".");
    if (group === "threat_management_notes") holder.hidden = !threats.includes(code) && !box.read() && !saver.edits.has(path) && !holder.contains(document.activeElement);
  }
  if (pane !== state.pane) {
    const focused = part("findings").contains(document.activeElement) && document.activeElement.id;
    part("findings").innerHTML = pane = state.pane; // the server's own template, escaped there
    if (focused) (part(focused) ?? part("findings")).focus({ preventScroll: true });
  }
  part("f-total_personnel").readOnly = state.summed;
  countFindings(state.flags);
  const errors = state.flags.filter((flag) => flag.severity === "error").length;
  const warnings = state.flags.length - errors;
  part("tally").textContent = [errors && plural(errors, "error"), warnings && plural(warnings, "warning")].filter(Boolean).join(", ") || "Ready to approve";
  part("name").textContent = state.name;
  part("zone").textContent = state.zone ? `Times are 24-hour, in ${state.zone.replaceAll("_", " ")}.` : "Give the coordinates or the time zone before any time.";
}

function troubleWords() {
  const safe = saver.isKeeping ? "What you type is kept in this browser" : "This browser cannot keep what you type, so leave this page open";
  switch (saver.trouble) {
    case "offline":
      return [`${saver.detail ? "The server has a fault" : "There is no connection"}. ${safe}. It will be saved as soon as it can be.`];
    case "signed-out":
      return [`Your sign-in has ended. ${safe}. `, make("a", { href: location.pathname, target: saver.isKeeping ? "" : "_blank" }, "Sign in again"), " to save it."];
    case "closed": {
      const unsaved = [...saver.edits.values()].map((edit) => `${edit.label}: ${asText(edit.typed).slice(0, 80)}`);
      return [`${saver.detail} `, unsaved.length > 0 && `Not saved: ${unsaved.join("; ")}. `, make("a", { href: editor.querySelector(".crumbs a:last-child").href }, "Go to the incident")];
    }
    default:
      return [remark];
  }
}

function drawBar() {
  const waiting = saver.edits.size;
  const isBehind = waiting > 0 && (Boolean(saver.trouble) || waiting > saver.sendable.length);
  const status = isBehind ? `${plural(waiting, "change")} not saved` : waiting ? "Saving…" : "All changes saved";
  if (part("saved").textContent !== status) part("saved").textContent = status;
  part("saved").classList.toggle("behind", isBehind);
  const words = make("span", {}, ...troubleWords());
  if (part("trouble").textContent !== words.textContent) part("trouble").replaceChildren(words);
  part("trouble").hidden = !words.textContent;
}

function nowText() {
  const timeZone = saver.state.zone;
  // Swedish dates read 2026-08-03 14:20.
  return new Date().toLocaleString("sv-SE", { timeZone: timeZone ?? "UTC" }).slice(0, 16) + (timeZone ? "" : " UTC");
}

async function act(body) {
  remark = (await saver.act(body)) ?? "";
  if (remark) pane = null; // so that a box which was not taken is unticked again
  redraw([]);
}

editor.addEventListener("input", ({ target }) => {
  const holder = target.closest("[data-path]");
  if (holder) noteTyping(holder);
});
editor.addEventListener("change", ({ target }) => {
  if (target.dataset.acknowledge) act(() => ({ acknowledge: target.dataset.acknowledge, withdraw: !target.checked }));
  else saver.flush();
});
editor.addEventListener("focusout", ({ target, relatedTarget }) => {
  const holder = target.closest("[data-path]");
  const path = holder?.dataset.path;
  if (fields.get(path)?.isRaw && !holder.contains(relatedTarget) && !saver.edits.has(path)) write(fields.get(path), path);
});
editor.addEventListener("click", ({ target }) => {
  const pressed = target.closest("button");
  if (!pressed) return;
  const holder = pressed.closest("[data-path]");
  if (pressed.dataset.take) take(JSON.parse(pressed.dataset.take));
  else if ("add" in pressed.dataset) addRow(pressed.parentElement).querySelector("input").focus();
  else if ("remove" in pressed.dataset) {
    pressed.closest("[data-rows]").querySelector(":scope > [data-add]").focus();
    pressed.parentElement.remove();
    noteTyping(holder);
  } else if ("now" in pressed.dataset) {
    holder.querySelector("input").value = nowText();
    noteTyping(holder);
  }
});
// A pick list or a context menu swallows the release.
editor.addEventListener("pointerdown", (event) => (isPressing = event.button === 0 && !event.target.closest("select")));
for (const name of ["pointerup", "pointercancel"]) {
  addEventListener(name, () => {
    isPressing = false;
    setTimeout(redraw, 0, []);
  });
}
part("undo").addEventListener("click", async () => {
  let before;
  await act(() => ({ undo: (before = saver.state).revision }));
  const changed = [...fields].filter(([path, { box }]) => box.read && !same(before.fields[path]?.text, saver.state.fields[path]?.text));
  // The field may be on another tab, out of sight.
  remark ||= changed.length ? `Undone: ${changed.map(([, { holder }]) => holder.dataset.label).join("; ")}.` : "";
  drawBar();
});
part("review").addEventListener("click", async (event) => {
  event.preventDefault();
  await saver.flush();
  if (!saver.edits.size) return location.assign(editor.dataset.url);
  const stuck = editor.querySelector(".clash");
  if (stuck) reveal(stuck.closest("[data-path]"));
});
addEventListener("beforeunload", (event) => saver.edits.size && !saver.isKeeping && event.preventDefault());

for (const [path, field] of fields) {
  write(field, path);
  if (saver.edits.has(path)) field.box.write(saver.edits.get(path).typed);
}
redraw([]);
followLinks(editor);
saver.flush();
