/** The page's data, unpacked, and the helpers that the other scripts share. It runs in the browser. */
export const MODEL_SCRIPT = `
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

// What is unknown passes every filter but the last, so that a review cannot miss it.
const LEVELS = {
  none: { rank: 0, letter: "·", word: "no access" },
  connect: { rank: 1, letter: "c", word: "connect" },
  read: { rank: 2, letter: "R", word: "read" },
  write: { rank: 3, letter: "W", word: "write" },
  own: { rank: 4, letter: "O", word: "own" },
  superuser: { rank: 5, letter: "S", word: "superuser" },
  unknown: { rank: 4, letter: "?", word: "unknown" },
};
const NONE = { level: "none", until: null, undeclared: false, paths: [] };

const textAt = (index) => data.texts[index];
const paths = data.paths.map(([via, setAt, gives, status, reason, until, declaredBy, gaps]) => ({
  via: via.map(textAt),
  setAt,
  gives: gives.map(textAt),
  status,
  reason: textAt(reason),
  until,
  declaredBy: declaredBy.map(textAt),
  gaps: gaps.map(textAt),
  words: [...via, reason].map(textAt).join("\\n").toLowerCase(),
}));
const logins = data.logins.map((login) => {
  const cells = data.databases.map(() => NONE);
  for (const [column, level, until, undeclared, indexes] of login.cells) {
    cells[column] = { level, until, undeclared, paths: indexes.map((index) => paths[index]) };
  }
  return { ...login, cells, undeclared: login.status === "undeclared" };
});

// Text goes in through append, which never parses it.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

const counted = (count, noun) => count + " " + noun + (count === 1 ? "" : "s");
const time = (iso) => iso.replace(/T(\\d\\d:\\d\\d).*/, " $1 UTC");

document.title += " of " + data.server;
byId("about").append(data.server + " · " + time(data.at));
byId("notes").append(...data.notes.map((note) => element("li", "", note)));
byId("legend").append(
  ...Object.entries(LEVELS)
    .slice(1)
    .map(([level, it]) => element("li", "", element("span", "key " + level, it.letter), it.word)),
  element("li", "", element("span", "key connect undeclared"), "undeclared"),
  element("li", "", element("span", "key connect ending"), "ends"),
);
`;
