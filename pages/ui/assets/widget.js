// The code that Rotable's own widgets share. Users' text only ever becomes text nodes and attribute values.

/** Milliseconds until unconfirmed edits are sent again, as they must be after a lost connection. */
const RETRY_MILLISECONDS = 8000;

/**
 * Make an element from a tag such as "button.link". Properties that start with "on" are event handlers, and `key` tells
 * siblings apart. A property or a child that is false or null is left out.
 */
function h(tag, properties, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name || "div");
  element.handlers = {};
  for (const [property, value] of Object.entries(properties ?? {})) {
    if (value === false || value == null) continue;
    if (property.startsWith("on")) element[property] = element.handlers[property] = value;
    else if (property === "key") element.key = value;
    else element.setAttribute(property, value === true ? "" : value);
  }
  element.classList.add(...classes);
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** Update `old` in place to match `fresh`, so that focus, scrolling and half-typed text survive a redraw. */
function patch(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  for (const name of Object.keys({ ...old.handlers, ...fresh.handlers })) old[name] = fresh.handlers[name] ?? null;
  old.handlers = fresh.handlers;
  const { value, checked } = fresh;
  patchChildren(old, [...fresh.childNodes]);
  if (old.matches("input, select") && !old.isTyping && old.value !== value) old.value = value;
  if (old.type === "checkbox") old.checked = checked;
}

/** Update the children of `parent` to match `fresh`. An old node is reused if it has the same tag, and key or class. */
function patchChildren(parent, fresh) {
  const kind = (node) => `${node.nodeName} ${node.key ?? node.classList?.[0] ?? ""}`;
  const unused = new Map();
  for (const node of parent.childNodes) unused.set(kind(node), [...(unused.get(kind(node)) ?? []), node]);
  const kept = fresh.map((node) => {
    const old = unused.get(kind(node))?.shift();
    if (old) patch(old, node);
    return old ?? node;
  });
  for (const node of [...unused.values()].flat()) node.remove();
  kept.forEach(
    (node, at) => parent.childNodes[at] === node || parent.insertBefore(node, parent.childNodes[at] ?? null),
  );
}

/**
 * Make a Streamlit component from `draw(view, widget)`, which returns elements. The widget has these members:
 * - `state` lasts while the widget is on the page.
 * - `set` changes the state, and redraws.
 * - `send` sends an edit to the server.
 * - `pending` lists the edits that the server has not confirmed yet.
 */
function component(name, initialState, draw) {
  const widgets = new WeakMap();
  return ({ parentElement, data, setTriggerValue }) => {
    if (!widgets.has(parentElement)) {
      const root = parentElement.appendChild(h(`.widget.${name}`));
      widgets.set(parentElement, { root, state: initialState(), sender: `${Math.random()}`, sent: 0, queue: [] });
      holdToolbarClicks(widgets.get(parentElement));
    }
    const widget = widgets.get(parentElement);
    const redraw = () => {
      widget.pending = widget.queue.map(([, edit]) => edit);
      widget.root.setAttribute("aria-busy", widget.queue.length > 0);
      patchChildren(widget.root, draw(widget.view, widget).flat().filter(Boolean));
    };
    // The redraw is deferred. A focused box sends its value when it is removed, which must not start a nested redraw.
    widget.set = (changed) => {
      Object.assign(widget.state, changed);
      queueMicrotask(redraw);
    };
    const post = () => {
      clearTimeout(widget.retry);
      if (!widget.queue.length || !widget.root.isConnected) return;
      setTriggerValue("edits", { sender: widget.sender, edits: [...widget.queue] });
      widget.retry = setTimeout(post, RETRY_MILLISECONDS);
    };
    widget.send = (edit) => {
      widget.queue.push([++widget.sent, edit]);
      post();
      widget.set();
    };
    widget.view = data;
    const [sender, done] = data.confirmed ?? [];
    if (sender === widget.sender) widget.queue = widget.queue.filter(([number]) => number > done);
    if (!widget.queue.length) releaseToolbarClicks(widget);
    // The answer is painted first: it is what the user is waiting for.
    if (widget.root.hasChildNodes()) requestAnimationFrame(() => setTimeout(redraw));
    else redraw();
  };
}

/**
 * Hold back clicks on Undo, Reset and the other toolbar buttons while the widget has unconfirmed edits.
 * Streamlit joins clicks that come close together into one run, in an order of its own, so Reset could otherwise act
 * before the edit that it was meant to take back. A button that the edit is about to enable gets no click event, so
 * the release of the pointer counts as its click.
 */
function holdToolbarClicks(widget) {
  widget.heldClicks = [];
  const listening = new AbortController();
  const hold = (event) => {
    if (!widget.root.isConnected) return listening.abort();
    const button = event.target.closest?.(".st-key-toolbar button");
    if (!button || !widget.queue.length || button.disabled !== (event.type === "pointerup")) return;
    event.stopPropagation();
    widget.heldClicks.push(button);
  };
  for (const type of ["click", "pointerup"]) {
    document.addEventListener(type, hold, { capture: true, signal: listening.signal });
  }
}

/** Make the clicks that were held back, once the page has drawn the buttons as the edits left them. */
function releaseToolbarClicks(widget) {
  for (const button of widget.heldClicks.splice(0)) requestAnimationFrame(() => setTimeout(() => button.click()));
}

/** Draw a number box. It calls `commit` on Enter or on leaving, with null for an emptied box that `mayBeEmpty`. */
function numberBox(label, value, commit, { mayBeEmpty, decimals, ...attributes } = {}) {
  return h("input", {
    type: "number",
    "aria-label": label,
    value: value == null ? "" : decimals ? value.toFixed(decimals) : +value.toPrecision(10),
    ...attributes,
    onfocus: ({ target }) => target.select(),
    oninput: ({ target }) => (target.isTyping = true),
    onblur: ({ target }) => (target.isTyping = false),
    // A wheel over a box with the focus would change it, where the user meant to scroll.
    onwheel: ({ target }) => target.blur(),
    onchange: ({ target }) => {
      target.isTyping = false;
      if (target.value !== "") commit(target.valueAsNumber);
      else if (mayBeEmpty && !target.validity.badInput) commit(null);
      else target.value = target.defaultValue;
    },
  });
}

/** Draw a number box between − and + buttons. `servers` is null if they are unlimited or differ between shops. */
function stepper(servers, commit, placeholder = "∞") {
  const step = (by, label, sign) => {
    // Not `disabled`, which would throw the keyboard's focus away.
    const isOff = servers == null || servers + by < 1;
    const onclick = () => isOff || commit(servers + by);
    return h("button", { "aria-label": label, title: label, "aria-disabled": `${isOff}`, onclick }, sign);
  };
  const box = numberBox("Servers", servers, commit, { min: 1, placeholder });
  return h(".stepper", null, step(-1, "One server fewer", "−"), box, step(1, "One more server", "+"));
}

/** Draw a bar for a shop's load, with a mark at its load in the baseline. */
function loadBar(load, crowded, before) {
  const halfAPercent = 0.005; // loads are shown in whole per cent
  const width = (share) => `${100 * Math.min(share, 1)}%`;
  const hasMoved = before > 0 && Math.abs(before - load) >= halfAPercent;
  return h(
    ".load",
    { "data-level": load >= 1 ? "over" : load >= crowded - halfAPercent ? "crowded" : "easy" },
    h("span.fill", { style: `width: ${width(load)}` }),
    hasMoved && h("span.before", { style: `left: ${width(before)}`, title: `Baseline: ${percent(before)}` }),
  );
}

/** Draw a select box. `options` are pairs of a value and its label. */
function select(label, options, chosen, commit) {
  const onchange = ({ target }) => commit(options[target.selectedIndex][0]);
  const listed = options.map(([value, words], at) => h("option", { value: at, selected: value === chosen }, words));
  return h("select", { "aria-label": label, onchange }, listed);
}

function searchBox(label, widget) {
  const oninput = ({ target }) => widget.set({ search: target.value });
  return h("input.search", {
    type: "search",
    "aria-label": label,
    placeholder: label,
    value: widget.state.search,
    oninput,
  });
}

/** Whether every word of the search is somewhere in the texts, whatever the case and the accents. */
function matches(search, ...texts) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const whole = plain(texts.flat().join(" "));
  return plain(search)
    .split(/\s+/)
    .every((word) => whole.includes(word));
}

const placeOptions = (places) => places.map((place) => [place, place ?? "Everywhere"]);
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
