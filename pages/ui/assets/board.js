// The shop board: a row of controls for each shop.

const MOST_LISTED = 200;
const SEARCH_FROM = 9;
const idOf = (row) => JSON.stringify([row.shop, row.locations[0]]);

export default component(
  "board",
  () => ({ search: "", showsAll: false, order: [], orderedFor: "", hold: false }),
  (view, widget) => {
    const { search, showsAll, several } = widget.state;
    const found = search.trim()
      ? view.rows.filter((row) => matches(search, row.shop, row.place, row.locations))
      : view.rows.filter(
          (row) => showsAll || row.matters || (isInUse(widget) && widget.state.order.includes(idOf(row))),
        );
    const rows = inStableOrder(found.slice(0, MOST_LISTED), widget);
    const showAll = h("button.link", { onclick: () => widget.set({ showsAll: true }) }, "Show all");
    return [
      h(
        ".heads",
        null,
        view.rows.length >= SEARCH_FROM ? searchBox("Find a shop or place", widget) : h("span", null, "Shop"),
        h("span", { title: "People or benches: how many repairs it works on at once" }, "Servers"),
        h("span", { title: UTILISATION_HELP }, "Utilisation"),
        h("span", { title: "The mean time that a repair queues for a server" }, "Wait"),
        h("span", { title: WORTH_HELP }, "One more server"),
      ),
      h(
        ".rows",
        null,
        rows.map((row) => shopRow(row, view, widget)),
        rows.length < view.rows.length &&
          h(
            "p.rest",
            null,
            `${rows.length} of ${counted(view.rows.length, "shop")}. `,
            !search && !showsAll && showAll,
          ),
      ),
      several && severalShopsForm(view, widget),
      h(
        ".options",
        null,
        h(
          "label",
          { title: "The same capacity from more, slower servers or from fewer, faster ones" },
          h("input", {
            type: "checkbox",
            checked: widget.state.hold,
            onchange: () => widget.set({ hold: !widget.state.hold }),
          }),
          "Hold utilisation as servers change",
        ),
        sum(view.rows.map((row) => row.locations.length)) > 1 &&
          h(
            "button.link",
            {
              "aria-expanded": `${!!several}`,
              onclick: () => widget.set({ several: several ? null : { shop: null, where: view.places[0] } }),
            },
            "Several shops, or one of a group",
          ),
      ),
    ];
  },
);

const UTILISATION_HELP =
  "The work offered, against what the servers can do in regular hours. Typing one keeps the servers and rescales repair times.";
const WORTH_HELP =
  "Roughly what one more server would save a year in spares, overtime and contractors, and what it would cost";

const isInUse = (widget) => widget.root.matches(":hover, :focus-within");

/** Keep the rows in their last order while the board is in use, so that no row moves from under the pointer. */
function inStableOrder(rows, widget) {
  const { order, search, orderedFor } = widget.state;
  if (isInUse(widget) && orderedFor === search) {
    const rank = new Map(order.map((id, at) => [id, at]));
    const place = (row) => rank.get(idOf(row)) ?? order.length;
    rows.sort((one, other) => place(one) - place(other));
  }
  Object.assign(widget.state, { order: rows.map(idOf), orderedFor: search });
  return rows;
}

/** Draw one row. Edits that the server has not confirmed yet are shown as if they were made. */
function shopRow(row, view, widget) {
  const values = { ...row.values };
  for (const edit of widget.pending) {
    if (edit.shop === row.shop && edit.where[0] === row.where[0]) values[edit.lever] = edit.value;
  }
  const set = (lever) => (value) =>
    widget.send({ lever, value, shop: row.shop, where: row.where, hold_utilisation: widget.state.hold });
  const isOpen = widget.state.open === idOf(row);
  const toggle = () => {
    widget.set({ open: isOpen ? null : idOf(row), awaitingDays: null });
    queueMicrotask(() => widget.root.querySelector(".drawer")?.scrollIntoView({ block: "nearest" }));
  };
  const askForCost = () => {
    widget.set({ open: idOf(row), awaitingDays: null });
    queueMicrotask(() => widget.root.querySelector(".cost input").focus());
  };
  const added = row.serversBefore && values.servers ? values.servers - row.serversBefore : 0;
  return h(
    ".shop",
    { key: idOf(row), role: "group", "aria-label": `${row.shop} at ${row.place}`, "data-changed": row.isChanged },
    h(
      ".who",
      null,
      h("b", { title: row.shop }, row.shop),
      h(
        "small",
        null,
        h("span.place", { title: row.locations.join(", ") }, row.place),
        h(
          "button.terms",
          { "aria-expanded": `${isOpen}`, title: "Hours, overtime, contractor and costs", onclick: toggle },
          row.terms,
        ),
      ),
    ),
    h(
      ".servers",
      null,
      stepper(values.servers, set("servers")),
      added !== 0 &&
        h("span.added", { title: `Baseline: ${row.serversBefore}` }, added > 0 ? `+${added}` : `−${-added}`),
    ),
    values.utilisation == null
      ? h("small.idle", null, row.values.servers ? "No work" : "No queue")
      : h(
          ".utilisation",
          null,
          loadBar(values.utilisation / 100, view.crowded, row.loadBefore),
          h(
            "label",
            null,
            numberBox("Utilisation, %", values.utilisation, set("utilisation"), { min: 0, decimals: 1 }),
          ),
        ),
    h(".wait", null, row.wait, row.isBottleneck && h("small.bottleneck", null, "bottleneck")),
    h(
      ".worth",
      { "data-pays": !!row.pays },
      h("span", null, row.worth),
      row.worth &&
        (row.cost
          ? h("small", { title: "Its wage, and training for the shop's items" }, row.cost)
          : h("button.link", { onclick: askForCost }, "Give its cost")),
    ),
    row.warning && h("small.note.warning", null, `⚠ ${row.warning}`),
    row.notes.map((note) => h("small.note", { title: note }, note)),
    isOpen && termsDrawer(values, set, view.currency, widget),
  );
}

/** Draw a shop's hours, overtime and contractor, each as a sentence with its cost. */
function termsDrawer(values, set, currency, widget) {
  const box = (label, lever, more) => numberBox(label, values[lever], set(lever), { min: 0, ...more });
  const cost = (label, lever, unit) =>
    h("span.cost", null, `at ${currency}`, box(label, lever, { placeholder: "?", step: "any" }), unit);
  const line = (name, ...parts) =>
    h(".line", null, h("b", null, name), h("span.rule", null, parts.slice(0, -1)), parts.at(-1));
  const isUnlimited = values.servers == null;

  // A contractor cannot start until it is known how long they take.
  const { awaitingDays } = widget.state;
  const sendOut = (after) => {
    const mustWait = after != null && values.overflow_days == null;
    widget.set({ awaitingDays: mustWait ? after : null });
    if (mustWait) widget.root.querySelector("[aria-label='Days at the contractor']").focus();
    else set("overflow_after")(after);
  };
  const setDays = (days) => {
    set("overflow_days")(days);
    if (awaitingDays != null) set("overflow_after")(awaitingDays);
    widget.set({ awaitingDays: null });
  };

  return h(
    ".drawer",
    { onkeydown: ({ key }) => void (key === "Escape" && closeDrawer(widget)) },
    line(
      "Hours",
      box("Hours a week", "hours_per_week", { max: 168 }),
      "a week",
      cost("Cost of a server, a year", "server_cost", "a server a year"),
    ),
    !isUnlimited && [
      line(
        "Overtime",
        box("Overtime, %", "overtime_share", { step: 5, mayBeEmpty: true }),
        "% when",
        box("Jobs waiting before overtime", "overtime_after", { disabled: !values.overtime_share }),
        "wait",
        cost("Cost of an hour's overtime", "overtime_cost", "an hour"),
      ),
      line(
        "Contractor",
        "when",
        numberBox("Jobs waiting before a contractor", awaitingDays ?? values.overflow_after, sendOut, {
          min: 0,
          placeholder: "never",
          mayBeEmpty: true,
        }),
        "wait, back in",
        numberBox("Days at the contractor", values.overflow_days, setDays, { min: 0, placeholder: "?" }),
        "days",
        cost("Cost of a contractor's job", "overflow_cost", "a job"),
      ),
    ],
    h("small", null, awaitingDays == null ? "Costs go into the baseline too." : "Give the contractor's days to start."),
  );
}

function closeDrawer(widget) {
  widget.root.querySelector(".terms[aria-expanded=true]").focus();
  widget.set({ open: null });
}

/** Draw the controls that change one shop or all shops at any place, which may cover more or less than a row. */
function severalShopsForm(view, widget) {
  const names = [...new Set(view.rows.map((row) => row.shop))];
  const { several } = widget.state;
  const shop = names.includes(several.shop) ? several.shop : null;
  const where = view.places.includes(several.where) ? several.where : view.places[0];
  const set = (lever) => (value) =>
    widget.send({ lever, value, shop, where: [where], hold_utilisation: widget.state.hold });
  const choose = (changed) => widget.set({ several: { shop, where, ...changed } });
  return h(
    ".several",
    { role: "group", "aria-label": "Several shops" },
    select("Repair shop", [[null, "All shops"], ...names.map((name) => [name, name])], shop, (shop) =>
      choose({ shop }),
    ),
    select("Where", placeOptions(view.places), where, (where) => choose({ where })),
    h("button.plain", { onclick: () => set("more_servers")(-1) }, "One fewer each"),
    h("button.plain", { onclick: () => set("more_servers")(1) }, "One more each"),
    numberBox("Servers of each", null, set("servers"), { min: 1, placeholder: "Servers" }),
    numberBox("Utilisation of each, %", null, set("utilisation"), { min: 0, placeholder: "Utilisation, %" }),
  );
}
