/** What a run did, from its event log. */
function summarize(events) {
  const eventsOf = (kind) => events.flatMap((event) => event[kind] ?? []);
  return {
    changes: eventsOf("summaryEvent").at(-1)?.resourceChanges ?? {},
    steps: eventsOf("resourcePreEvent").map(({ metadata: { op, type, urn } }) => {
      return { op, type, name: urn.split("::").slice(3).join("::"), urn };
    }),
  };
}

module.exports = { summarize };
