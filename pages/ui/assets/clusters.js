// Clusters: a card for each shop at one place, with its items. Pick items, then the shop that takes them.

const MOST_CARDS = 12;
const MOST_ITEMS = 80;
const idOf = (cluster, item) => JSON.stringify([cluster.shop, item.name]);

export default component(
  "clusters",
  () => ({ search: "", picked: new Set(), focus: {}, split: null, dragged: null }),
  (view, widget) => {
    const { search, picked } = widget.state;
    const choice = view.clusters.flatMap((cluster) =>
      cluster.items.filter((item) => picked.has(idOf(cluster, item))).map((item) => ({ cluster, item })),
    );
    const send = (edit) => widget.send({ where: [view.where], ...edit });
    const sendChoice = (edit, chosen = choice) => {
      send({ items: [...new Set(chosen.map(({ item }) => item.name))], ...edit });
      widget.set({ picked: new Set(), split: null, dragged: null });
    };
    const most = Math.max(...view.clusters.map(({ shop, items }) => (shop == null ? 0 : (items[0]?.work ?? 0)))) || 1;
    const context = { view, widget, choice, send, sendChoice, most };
    const cards = cardsToShow(view.clusters, search, choice);
    const goTo = (place) => {
      widget.set({ picked: new Set(), split: null });
      widget.send({ lever: "place", value: place });
    };
    const asked = widget.pending.findLast((edit) => edit.lever === "place");
    return [
      h(
        ".tools",
        null,
        !(choice.length && widget.state.split) && searchBox("Find an item or a shop", widget),
        choice.length
          ? actions(context)
          : [
              select("Place", placeOptions(view.places), asked ? asked.value : view.where, goTo),
              h("small", null, "Pick items, or drag one"),
            ],
      ),
      h(
        ".cards",
        { "data-rows": cards.length > 4 ? "more" : "two" },
        cards.map(([cluster, items]) => card(cluster, items, context)),
        cards.length < view.clusters.length &&
          h("p.rest", null, `${cards.length} of ${counted(view.clusters.length, "shop")}. Search for the others.`),
      ),
    ];
  },
);

/**
 * Give pairs of a cluster and those of its items that match the search.
 * A shop with no matching item stays while there is room, because items can be moved to it.
 */
function cardsToShow(clusters, search, choice) {
  const all = clusters.map((cluster) => {
    const isNamed = matches(search, cluster.shop ?? "");
    const items = isNamed
      ? cluster.items
      : cluster.items.filter((item) => matches(search, item.name, item.description));
    return { cluster, items, isFound: isNamed || items.length > 0 };
  });
  // A match ranks first, then a shop with picked items, and then the load.
  const relevance = ({ cluster, isFound }) =>
    4 * isFound + 2 * choice.some((each) => each.cluster === cluster) + Math.min(cluster.load ?? 0, 1);
  const shown = new Set([...all].sort((one, other) => relevance(other) - relevance(one)).slice(0, MOST_CARDS));
  return all.filter((each) => shown.has(each)).map(({ cluster, items }) => [cluster, items]);
}

/** Draw a shop's card. Its action depends on the picked items: take them, lose them, or merge the shop. */
function card(cluster, items, context) {
  const { view, widget, choice, send, sendChoice } = context;
  const { shop } = cluster;
  const name = shop ?? "In no shop, so never queued";
  const asked = widget.pending.findLast((edit) => edit.lever === "servers" && edit.shop === shop);
  const setServers = (value) => send({ lever: "servers", shop, value });
  const moving = widget.state.dragged ?? choice;
  const arriving = shop == null ? [] : moving.filter((each) => each.cluster.shop !== shop);
  const leaving = moving.filter((each) => each.cluster.shop === shop);
  const loadOf = (some) => sum(some.map(({ item }) => item.labour)) / cluster.capacity;
  const moveHere = () => sendChoice({ lever: "move", shop }, arriving);
  const others = view.clusters.filter((other) => other.shop != null && other !== cluster);

  let action = h("span.action");
  if (arriving.length) {
    const lacking = [...new Set(arriving.map(({ item }) => item.skill))].filter((skill) => cluster.lacks.includes(skill));
    const load = cluster.capacity && cluster.load + loadOf(arriving);
    const after = cluster.capacity ? `: ${percent(load)}` : "";
    const warning = lacking.length > 0 && `Lacks the skill: ${lacking.join(", ")}`;
    action = h(
      "button.move",
      {
        onclick: moveHere,
        "data-overloads": load >= 1,
        "data-lacks": !!warning,
        title: warning || "With its utilisation after the move",
      },
      warning ? `Move here${after}, ⚠ no skill` : `Move here${after}`,
    );
  } else if (leaving.length && cluster.capacity) {
    action = h("small.action", null, `${percent(Math.max(cluster.load - loadOf(leaving), 0))} without them`);
  } else if (shop != null && others.length) {
    const lacksFor = (one, other) => other.items.some((item) => one.lacks.includes(item.skill));
    const words = (other) =>
      other.shop + (lacksFor(cluster, other) || lacksFor(other, cluster) ? " (⚠ other skills)" : "");
    const options = [[null, "Merge into…"], ...others.map((other) => [other.shop, words(other)])];
    action = mergeBox(options, (value) => send({ lever: "merge", shop, value }));
  }

  return h(
    ".card",
    {
      key: name,
      role: "group",
      "aria-label": name,
      ondragover: (event) => void (arriving.length && event.preventDefault()),
      ondrop: (event) => {
        event.preventDefault();
        moveHere();
      },
    },
    h(
      ".top",
      null,
      h("b", { title: name }, name),
      shop != null && stepper(asked ? asked.value : cluster.servers, setServers, cluster.capacity ? "…" : "∞"),
    ),
    shop != null &&
      h(
        ".state",
        null,
        cluster.capacity && [loadBar(cluster.load, view.crowded), h("span.share", null, percent(cluster.load))],
        action,
      ),
    itemList(cluster, items, name, context),
  );
}

/** Draw the list of shops to merge into. Keys only open it, because on some systems they would pick an option. */
function mergeBox(options, merge) {
  const box = select("Merge into", options, null, (shop) => shop != null && merge(shop));
  box.onkeydown = box.handlers.onkeydown = (event) => {
    if (event.key.startsWith("Arrow") || /^\S$|Home|End|Page/.test(event.key)) {
      event.preventDefault();
      event.target.showPicker?.();
    }
  };
  return box;
}

/** Draw a card's items as a list with one tab stop. The arrow keys move within it, and the space bar picks. */
function itemList(cluster, items, name, { widget, choice, most }) {
  const { picked, focus } = widget.state;
  const listed = items.filter((item, at) => at < MOST_ITEMS || item.isMoved || picked.has(idOf(cluster, item)));
  const stop = listed.find((item) => item.name === focus[name]) ?? listed[0];
  const option = (item) => {
    const id = idOf(cluster, item);
    const toggle = () => {
      if (!picked.delete(id)) picked.add(id);
      widget.set({ focus: { ...focus, [name]: item.name }, split: null });
    };
    const onkeydown = (event) => {
      const { target, key } = event;
      const { firstChild, lastChild } = target.parentNode;
      const next = { ArrowDown: target.nextSibling, ArrowUp: target.previousSibling, Home: firstChild, End: lastChild };
      if (key === " " || key === "Enter") toggle();
      else if (key === "Escape") widget.set({ picked: new Set() });
      else if (key in next) next[key]?.focus();
      else return;
      event.preventDefault();
    };
    const ondragstart = ({ dataTransfer }) => {
      dataTransfer.setData("text/plain", item.name);
      widget.set({ dragged: picked.has(id) ? choice : [{ cluster, item }] });
    };
    const work = `Keeps ${+item.work.toPrecision(2)} servers busy`;
    return h(
      ".item",
      {
        key: item.name,
        role: "option",
        "aria-selected": `${picked.has(id)}`,
        tabindex: item === stop ? 0 : -1,
        draggable: "true",
        "data-moved": !!item.isMoved,
        title: [item.name, item.description, work, item.skill && `Skill: ${item.skill}`].filter(Boolean).join("\n"),
        style: `--work: ${100 * Math.min(item.work / most, 1)}%`,
        onclick: toggle,
        onkeydown,
        ondragstart,
        ondragend: () => widget.set({ dragged: null }),
      },
      h("span.words", null, item.name, item.description && h("small", null, ` ${item.description}`)),
      item.lacksSkill && h("span.tag.warning", null, "⚠ no skill"),
      item.goesFirst && h("span.tag", null, "first"),
      cluster.capacity && h("span.share", null, shareWords(item.labour / cluster.capacity)),
    );
  };
  const rest = items.length - listed.length;
  return h(
    ".items",
    null,
    h("", { role: "listbox", "aria-multiselectable": "true", "aria-label": `Items of ${name}` }, listed.map(option)),
    rest > 0 && h("p.rest", null, `${counted(rest, "smaller item")} more. Search for them.`),
    !items.length && h("p.rest", null, cluster.items.length ? "Nothing found here." : "No items."),
  );
}

const shareWords = (share) => (share > 0 && share < 0.005 ? "<1%" : percent(share));

/** Draw the buttons for the picked items, or the form that splits them off into a new shop. */
function actions({ widget, choice, sendChoice }) {
  const { shop, servers } = choice[0].cluster;
  const canSplit = shop != null && choice.every(({ cluster }) => cluster.shop === shop);
  const goFirst = !choice.every(({ item }) => item.goesFirst);
  const button = (words, onclick, more) => h("button.plain", { key: words, onclick, ...more }, words);
  const { split } = widget.state;
  if (split && canSplit) {
    const usual = choice.length === 1 ? `${choice[0].item.name} shop` : `${shop} 2`;
    const onsubmit = (event) => {
      event.preventDefault();
      sendChoice({ lever: "split", shop, new_shop: split.name.trim() || usual, value: split.servers });
    };
    const oninput = ({ target }) => widget.set({ split: { ...split, name: target.value } });
    const takes = numberBox("Servers it takes", split.servers, (servers) => (split.servers = servers), { min: 1 });
    return h(
      "form.actions",
      { onsubmit },
      h("input.name", { "aria-label": "New shop", placeholder: usual, value: split.name, oninput }),
      h("label", null, "takes", takes, servers ? `of ${counted(servers, "server")}` : "servers"),
      h("button.move", null, "Split off"),
      button("Cancel", () => widget.set({ split: null }), { type: "button" }),
    );
  }
  const startSplit = () => {
    const needed = Math.ceil(sum(choice.map(({ item }) => item.work)));
    widget.set({ split: { name: "", servers: Math.max(Math.min(needed, (servers ?? Infinity) - 1), 1) } });
    queueMicrotask(() => widget.root.querySelector(".name").focus());
  };
  const cannot = !canSplit ? "Pick items of one shop" : servers === 1 && "A shop needs two servers to be split";
  return h(
    ".actions",
    null,
    h("b", { role: "status" }, `${choice.length} picked`),
    button("Split off…", startSplit, { disabled: !!cannot, title: cannot || "Give them a shop of their own" }),
    button(goFirst ? "Repair first" : "Stop repairing first", () => sendChoice({ lever: "priority", value: goFirst }), {
      title: "They jump the queue but interrupt no repair. Expensive items with short repairs gain most.",
    }),
    button("Clear", () => widget.set({ picked: new Set() })),
  );
}
