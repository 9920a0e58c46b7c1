function tabsOf(page) {
  return [
    { view: "", title: "Overview", build: overviewView },
    { view: "functions", title: "Functions", size: page.functions.length, build: functionsView },
    { view: "files", title: "Files", size: page.files.length, build: filesView },
    page.live && { view: "gaps", title: "Live gaps", size: page.live.total, build: liveGapsView },
    { view: "findings", title: "Findings", size: page.check.total, build: findingsView },
    page.baseline && { view: "changes", title: "Changes", size: page.baseline.total, build: changesView },
  ].filter(Boolean);
}

const currentRoute = () => new URLSearchParams(location.hash.slice(1));

// Router shows the view that the URL's fragment names.
class Router {
  #leaving = new AbortController();
  #pageTitle = document.title;
  scrolled = new Map(); // by URL, so that going back finds a table where it was left

  constructor(page) {
    this.page = page;
    this.tabs = tabsOf(page);
  }

  async show() {
    this.#leaving.abort();
    const { signal } = (this.#leaving = new AbortController());
    const route = currentRoute(), isFunction = route.has("function");
    const tab = this.tabs.find((t) => t.view === (isFunction ? "functions" : route.get("view"))) ?? this.tabs[0];
    const { nodes, start } = isFunction ? await functionView(this.page, route) : { nodes: tab.build(this.page, route) };
    if (signal.aborted) return;
    document.title = (isFunction ? `${route.get("function")} · ` : "") + this.#pageTitle;
    this.#showHeader(tab, route);
    fill(byId("view"), nodes);
    scrollTo(0, this.scrolled.get(location.href) ?? 0);
    if (document.activeElement !== byId("search")) byId("view").focus({ preventScroll: true });
    start?.(signal);
  }

  #showHeader(current, route) {
    fill(byId("tabs"), this.tabs.map((tab) => el("a", { href: href({ view: tab.view }), "aria-current": tab === current ? "page" : undefined },
      tab.title, tab.size !== undefined && el("small", thousands(tab.size)))));
    byId("search").placeholder = `Search ${current.view || "functions"}  ( / )`;
    byId("search").value = route.get("q") ?? "";
  }

  // search narrows the table on show, or else opens the functions. Typing makes one entry of history.
  search(query) {
    const inTable = this.tabs.some((tab) => tab.view && tab.view === currentRoute().get("view"));
    const route = inTable ? currentRoute() : new URLSearchParams({ view: "functions" });
    route.set("q", query);
    history[inTable ? "replaceState" : "pushState"](null, "", `#${route}`);
    this.show().catch(showFailure);
  }
}

function attachSearch(router) {
  const box = byId("search");
  box.addEventListener("input", () => router.search(box.value));
  box.addEventListener("keydown", (event) => {
    const first = byId("view").querySelector("tbody a");
    if (!first || (event.key !== "Enter" && event.key !== "ArrowDown")) return;
    event.preventDefault();
    first.focus();
    if (event.key === "Enter") first.click();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    box.focus();
    box.select();
  });
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const current = dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  dataset.theme = current === "dark" ? "light" : "dark";
}

function showFailure(error) {
  fill(byId("view"), el("p.notice.alarm", `This page cannot be shown. It may be cut short, or the browser may be older than 2024. (${error})`));
  console.error(error);
}

async function main() {
  fill(byId("view"), el("p.soft", "Loading…"));
  const router = new Router(await loadOverview());
  attachSearch(router);
  byId("theme").addEventListener("click", switchTheme);
  history.scrollRestoration = "manual";
  addEventListener("hashchange", ({ oldURL }) => {
    router.scrolled.set(oldURL, scrollY);
    router.show().catch(showFailure);
  });
  await router.show();
}

main().catch(showFailure);
