/**
 * All the script that the pages have: the copy buttons, a list that keeps itself current, and
 * search in the single file. Everything else works without it. It is text, so that it survives
 * bundling and can be named in the content security policy by its digest.
 */
import { PER_PAGE } from "../paging.ts";

const COPY = String.raw`
document.documentElement.classList.add("scripted");

addEventListener("click", async ({ target }) => {
  if (!target.matches("button.copy")) return;
  const source = target.previousElementSibling;
  try {
    await navigator.clipboard.writeText(source.textContent);
    target.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(source);
    target.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => target.textContent = "Copy", 2000);
});
`;

const LIVE_LIST = String.raw`
setInterval(async () => {
  const list = document.querySelector("[data-live]");
  if (!list || document.hidden || list.contains(document.activeElement)) return;
  const html = await fetch(location.href).then((response) => response.text(), () => "");
  const fresh = new DOMParser().parseFromString(html, "text/html").querySelector("[data-live]");
  if (fresh && fresh.dataset.live !== list.dataset.live) list.replaceWith(fresh);
}, 2000);
`;

/** The single file holds every symbol as a table row already, so search copies those that match. */
const SEARCH = String.raw`
function element(tag, textContent, href) {
  return Object.assign(document.createElement(tag), { textContent }, href && { href });
}

function unpack(selector) {
  for (const packed of document.querySelectorAll("noscript" + selector)) {
    packed.outerHTML = packed.textContent;
  }
}

function search(view, text, wanted) {
  const words = text.toLowerCase().split(/\s+|::/);
  const sections = CSS.escape(view.id.replace(/search$/, "section/"));
  unpack("[data-view^=" + sections + "]");
  const rows = [...document.querySelectorAll("[id^=" + sections + "] .symbols tbody tr")]
    .filter(({ firstChild: { textContent, title } }) => {
      const names = (textContent + " " + title).toLowerCase();
      return words.every((word) => names.includes(word));
    });
  const size = ${PER_PAGE.rows};
  const last = Math.ceil(rows.length / size) || 1;
  const page = Math.min(Math.max(Math.trunc(wanted) || 1, 1), last);
  view.querySelector("tbody").replaceChildren(
    ...rows.slice((page - 1) * size, page * size).map((row) => {
      const { section, href } = row.closest("[data-section]").dataset;
      const copy = row.cloneNode(true);
      copy.insertCell().append(element("a", section, href));
      return copy;
    }),
  );
  const link = (to, label) =>
    to < 1 || to > last
      ? element("span", label)
      : element("a", label, "#" + view.id + "?" + new URLSearchParams({ q: text, page: to }));
  const position = element("p", "Page " + page + " of " + last);
  view.querySelector(".pager").replaceChildren(
    ...last > 1 ? [position, link(page - 1, "Previous"), link(page + 1, "Next")] : [],
  );
  view.querySelector("[role=status]").textContent = rows.length.toLocaleString("en-US") +
    (rows.length === 1 ? " symbol" : " symbols") + " found.";
  for (const input of view.querySelectorAll("input")) input.value = text;
}

function route() {
  const [id, query] = location.hash.slice(1).split("?");
  if (id) unpack("[data-view=" + CSS.escape(id) + "]");
  const view = document.getElementById(id)?.closest(".view") ?? document.querySelector(".home");
  document.querySelector(".shown")?.classList.remove("shown");
  document.title = view.dataset.title + " · linkproof";
  if (view.id.endsWith("/search")) {
    const parameters = new URLSearchParams(query);
    search(view, parameters.get("q") ?? "", Number(parameters.get("page")));
  }
  // The browser has gone there by itself, unless the view was packed or the fragment has a query.
  if (view.matches(":target, .home")) return;
  view.classList.add("shown");
  view.focus();
  scrollTo(0, 0);
}

addEventListener("DOMContentLoaded", route);
addEventListener("hashchange", route);
addEventListener("submit", (event) => {
  const action = event.target.getAttribute("action");
  if (!action.startsWith("#")) return;
  event.preventDefault();
  location.hash = action + "?" + new URLSearchParams(new FormData(event.target));
});
`;

export const SCRIPT: string = COPY + LIVE_LIST + SEARCH;
