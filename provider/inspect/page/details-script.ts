/** The panel beside the grid: one cell or login, and the windows. It runs in the browser. */
export const DETAILS_SCRIPT = `
const WARNINGS = {
  undeclared: "Nobody declared this login.",
  overdue: "This should have ended. Run pgaccess sync.",
};
const REMARKS = {
  default: "PostgreSQL's default, or the admin's own.",
  unknown: "The ledger does not say who declared this.",
};

function fact(label, ...values) {
  const lines = values.filter(Boolean).map((value) => element("li", "", value));
  if (lines.length === 0) return null;
  return element("div", "fact", element("span", "", label), element("ul", "", ...lines));
}

function statusLine({ status, gaps = [] }) {
  if (gaps.length > 0) return element("p", "alarm", "Nobody declared " + gaps.join(", or ") + ".");
  if (WARNINGS[status]) return element("p", "alarm", WARNINGS[status]);
  return REMARKS[status] && element("p", "quiet", REMARKS[status]);
}

// Neighbours of one stack name it once.
function declarers(declaredBy, login) {
  const all = declaredBy.map((it) => it ?? login.declaredBy[0]);
  const cut = (text) => text.lastIndexOf('" of ') + 1;
  const stackOf = (text = "") => text.slice(cut(text));
  return all
    .map((it, at) => (stackOf(it) === stackOf(all[at + 1]) ? it.slice(0, cut(it)) : it))
    .join(", ");
}

function pathCard(login, path) {
  const steps = path.via.map((role, at) => (at === path.setAt ? "SET ROLE " + role : role));
  return element(
    "li",
    WARNINGS[path.status] ? "card marked" : "card",
    element("h3", "", [login.role, ...steps].join(" → ")),
    statusLine(path),
    fact("Reason", path.reason),
    fact("Until", path.until ? time(path.until) : path.status === "declared" && "no end"),
    fact("Gives", ...path.gives),
    path.gaps.length === 0 && fact("By", declarers(path.declaredBy, login)),
  );
}

function cellDetails(login, column) {
  const { level, until, paths } = login.cells[column];
  const { name, unreadable } = data.databases[column];
  const badge = element("span", "key " + level, LEVELS[level].word);
  return [
    element("h2", "", login.role + " in " + name),
    level === "none"
      ? element("p", "", "No access: it cannot connect.")
      : element("p", "", badge, until && " until " + time(until)),
    level === "unknown" && element("p", "alarm", "The database could not be read. " + unreadable),
    element("ul", "", ...paths.map((path) => pathCard(login, path))),
  ];
}

function loginDetails(login) {
  const at = (level) => data.databases.filter((_, column) => login.cells[column].level === level);
  const levels = Object.keys(LEVELS).slice(1).reverse().filter((level) => at(level).length > 0);
  return [
    element("h2", "", login.role),
    statusLine(login),
    fact("By", ...login.declaredBy),
    login.validUntil && element("p", "", "Its password is valid until " + time(login.validUntil)),
    ...levels.map((level) =>
      element(
        "div",
        "card",
        element("h3", "", LEVELS[level].word + " in " + counted(at(level).length, "database")),
        at(level).map(({ name }) => name).join(", "),
      ),
    ),
  ];
}

function showDetails(login, column) {
  const parts = column < 0 ? loginDetails(login) : cellDetails(login, column);
  byId("details").replaceChildren(...parts.filter(Boolean));
  byId("details").scrollTop = 0;
}

function showSummary() {
  const having = (test) => logins.filter((login) => login.cells.some(test)).length;
  const undeclared = logins.filter((it) => it.undeclared || it.cells.some((c) => c.undeclared));
  const line = (count, what) => element("li", "", element("b", "", String(count)), " " + what);
  const hasLedger = logins.some(({ status }) => status === "declared" || status === "undeclared");
  byId("details").replaceChildren(
    element("h2", "", counted(logins.length, "login") + ", " + counted(data.databases.length, "database")),
    element(
      "ul",
      "card",
      line(having(({ level }) => level === "superuser"), "with superuser rights"),
      line(having(({ level }) => level === "own" || level === "write"), "owning or writing somewhere"),
      hasLedger && line(undeclared.length, "with something that nobody declared"),
    ),
    element(
      "p",
      "card quiet",
      "Click a cell for its paths, reasons and end times. By keyboard: Tab to the grid, then " +
        "the arrows, Home, End, Page Up and Page Down. / goes to the search.",
    ),
  );
}

function showWindows(query) {
  const shown = data.windows.filter(({ role, access, reason }) =>
    [role, access, reason].join("\\n").toLowerCase().includes(query),
  );
  const open = shown.filter(({ state }) => state === "open").length;
  const card = (it) =>
    element(
      "li",
      "card",
      element(
        "h3",
        "",
        element("span", it.state === "open" ? "key write" : "key connect", it.state),
        it.role + ": " + it.access,
      ),
      fact("From", it.state === "coming" && time(it.start)),
      fact("Until", it.stop ? time(it.stop) : "no end"),
      fact("Reason", it.reason),
    );
  byId("windows").replaceChildren(
    element("h2", "", "Windows: " + open + " open, " + (shown.length - open) + " coming"),
    element("ul", "", ...shown.map(card)),
  );
}
`;
