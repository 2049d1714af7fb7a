// A field for directives, which completes the last word from the catalogue and has the server check them all.

import { get } from "./api.js";
import { element, report } from "./dom.js";

let catalogue = [];

export function directivesField(parent, value = "") {
  const input = element("input", { value, placeholder: "timelimit=60 sensitivity", autocomplete: "off", spellcheck: false });
  const choices = element("datalist", { id: "choices" });
  const verdict = element("p", { className: "hint", ariaLive: "polite" });
  input.setAttribute("list", choices.id);
  parent.replaceChildren(element("label", {}, "Directives", input), choices, verdict);
  if (!catalogue.length) get("options").then((all) => (catalogue = all), report);

  input.oninput = async () => {
    const text = input.value;
    const [, before, last] = text.match(/^(.*?)(\S*)$/);
    const name = last.split("=")[0].toLowerCase();
    const fitting = last && !last.includes("=") ? catalogue.filter((entry) => entry.name.startsWith(name)) : [];
    const completed = (entry) => before + entry.name + (entry.type === "flag" ? "" : "=");
    choices.replaceChildren(...fitting.map((entry) => element("option", { value: completed(entry), label: entry.description })));
    const fault = await get("options/check", { options: text }).then(() => "", (error) => error.message);
    if (input.value !== text) return;
    const entry = catalogue.find((each) => each.name === name);
    const isWrong = fault && !fitting.length && !last.endsWith("=");
    verdict.className = isWrong ? "hint error" : "hint";
    verdict.textContent = isWrong ? fault : entry ? `${entry.description} ${entry.range}` : "";
  };
  return input;
}
