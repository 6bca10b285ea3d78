// The change list. Any line can be dropped.

export default component(
  "changes",
  () => ({ count: 0 }),
  ({ lines }, widget) => {
    if (lines.length > widget.state.count) {
      queueMicrotask(() => widget.root.querySelector("ol").scrollTo(0, 1e9));
    }
    widget.state.count = lines.length;
    const line = ({ words, inFull, isEvent, mark }, index) => {
      const isGoing = widget.pending.some((edit) => edit.mark === mark);
      const onclick = () => isGoing || widget.send({ index, mark });
      return h(
        "li",
        { title: inFull, "data-going": isGoing },
        h("span.words", null, words),
        isEvent && h("span.tag", { title: "It has dates, so it leaves the long run as it is" }, "Outlook only"),
        h("button", { "aria-label": `Drop: ${words}`, title: "Drop this change", onclick }, "✕"),
      );
    };
    return [
      h("b", { role: "heading", "aria-level": 2 }, lines.length ? counted(lines.length, "change") : "No changes"),
      lines.length ? h("ol", null, lines.map(line)) : h("small", null, "Try a change, such as one more server."),
    ];
  },
);
