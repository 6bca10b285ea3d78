"""Updating the network in use from dropped exports. The page shows what would change before anything is applied."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from rotable.base.progress import Progress
from rotable.base.wording import counted, listed
from rotable.formats.csv_files import SUFFIXES
from rotable.formats.notes import set_apart
from rotable.importing.mapping import KINDS, FileKind
from rotable.importing.memory import Memory
from rotable.importing.questions import Question, without_keywords
from rotable.importing.reading import Upload
from rotable.learning.learner import stated_for
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.page_models.dropped_files import SortedFiles, previews_of
from rotable.page_models.mapping_edits import HISTORIES, KIND_NAMES
from rotable.page_models.update_review import (
    CarriedScenarios,
    UpdateChoices,
    brings_first_stock,
    carry_scenarios,
    effect_of,
    list_changes,
    scenarios_to_carry,
    totals_of,
)
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import attempt, bound_to
from rotable.pages.ui.downloads import plan_downloads
from rotable.pages.ui.drop import EFFECT_JOB, Drop
from rotable.pages.ui.file_questions import ask_about_files
from rotable.pages.ui.histories import AcceptedFigures, history_options, show_figures, show_sites, show_turnarounds
from rotable.pages.ui.look import key_figures, title
from rotable.pages.ui.mapping_editor import mapping_editors
from rotable.pages.ui.overview import show_warnings
from rotable.pages.ui.text import plain
from rotable.refreshing.refresh import Refresh, refresh
from rotable.refreshing.typed_prices import TypedPricesReplaced, replaced_prices
from rotable.workspace.formats import Snapshot
from rotable.workspace.scenario_store import SavedScenario

NO_FILE = "No file"
KEEP_PRICES = "Keep my prices"
LAST_UPDATE = "last update"
"""The key of the `AppliedUpdate` in the session's state."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """What the files would make of the baseline. `baseline` is that network's digest."""

    baseline: str
    result: Refresh
    tables: dict[str, pd.DataFrame]
    figures: AcceptedFigures | None


@dataclass(frozen=True)
class AppliedUpdate:
    """An update that was just applied, with the state in which it left the work."""

    snapshot: Snapshot
    message: str
    carried: CarriedScenarios


def update(drop: Drop, sorted_files: SortedFiles, leave: Callable[[], None]) -> None:
    """Show how the files are read and what they change, with the button that applies them."""
    network = state.current().scenario.base
    files = _assign_files(drop, sorted_files)
    editors = st.container()
    options = _options(drop, network, files)
    questions = st.container(gap="xsmall")
    drop.status = st.container()
    proposal = _read(drop, network, files, options) if files else None
    with editors:
        is_new = not files.keys() <= Memory.of(network).mappings.keys()
        is_refused = drop.error is not None and not isinstance(drop.error, Question)
        if is_new or is_refused:
            st.session_state["editors open"] = drop.form.key  # so that they do not close while the user corrects
        kinds = [kind for kind in KINDS if kind in files or kind in drop.previews]
        mapping_editors(drop, kinds, st.session_state.get("editors open") == drop.form.key)
    with questions:
        ask_about_files(drop, proposal.result.notes if proposal else [])
    if proposal:
        _review(drop, proposal, leave)
    else:
        st.button("Leave these files", on_click=leave)


def _assign_files(drop: Drop, sorted_files: SortedFiles) -> dict[FileKind, Upload]:
    """Show which file is taken for each kind of export. One workbook may serve for several."""
    options = [NO_FILE, *drop.files]
    files = {}
    with st.container(horizontal=True):
        for kind, label in KIND_NAMES.items():
            name = drop.assigned.setdefault(kind, sorted_files.file_of(kind) or NO_FILE)
            assign = partial(_assign_file, drop, kind)
            binding = bound_to(f"file of {kind} {drop.form.key}", name, assign, index=options.index(name))
            st.selectbox(label, options, width=260, **binding)
            if name != NO_FILE:
                files[kind] = Upload(name, drop.files[name])
    used = {file.name for file in files.values()}
    if unused := [name for name in drop.files if name not in used]:
        st.info(f"Not used: {plain(listed(unused))}. To use a file, choose it above under what it lists.")
    return files


def _assign_file(drop: Drop, kind: FileKind, name: str) -> None:
    """Take a file for this kind of export. A text file holds one table, so it no longer serves for another kind."""
    if name.lower().endswith(tuple(SUFFIXES)):
        drop.assigned = {other: NO_FILE if own == name else own for other, own in drop.assigned.items()}
    drop.assigned[kind] = name
    drop.edits.forget(kind)
    drop.previews = {}


def _options(drop: Drop, network: Network, files: dict[FileKind, Upload]) -> dict[str, Any]:
    """Ask for what the files and the network's memory do not say. Give the answers as keywords of `refresh`."""
    options: dict[str, Any] = dict(drop.edits.notation)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not files.keys().isdisjoint(HISTORIES):
            earlier = stated_for(network, None, None, None, None, None)
            options |= history_options(drop.form.key, "removals" in files, earlier.count_scheduled)
        if "parts" in files:
            answers = Memory.of(network).answers
            if not answers.get("operating_hours"):
                options["operating_hours"] = drop.form.operating_hours()
            if not answers.get("derive_hands_on"):
                meaning = "Tick this if the parts list gives turnaround times, which include the wait in the queue."
                key = f"derive {drop.form.key}"
                options["derive_hands_on"] = st.checkbox("Derive hands-on times", key=key, help=meaning)
    return options


def _read(drop: Drop, network: Network, files: dict[FileKind, Upload], options: dict[str, Any]) -> Proposal | None:
    """Read the files in the background, and keep their previews in `drop`."""
    baseline = state.current().snapshot.network
    inputs = baseline, tuple((kind, file.name) for kind, file in files.items()), drop.edits.key
    sources: dict[str, Any] = {str(kind): file for kind, file in files.items()}
    arguments = drop.edits.arguments() | options | sources
    corrections = drop.edits.corrections()

    def propose(progress: Progress) -> Proposal:
        result = refresh(network, **arguments, progress=progress)
        figures = AcceptedFigures.of(result.learning) if result.learning else None
        return Proposal(baseline, result, list_changes(result), figures)

    needs_engine = "repair_orders" in files or ("removals" in files and bool(network.slows_down.any()))
    proposal = drop.step("update", (inputs, repr(options)), propose, needs_engine)
    if proposal:
        drop.previews = proposal.result.previews
    elif drop.error:
        drop.previews = drop.previews | drop.remembered(
            "tops", inputs, partial(previews_of, network, files, corrections)
        )
    return proposal


def _review(drop: Drop, proposal: Proposal, leave: Callable[[], None]) -> None:
    """Show the totals, the effect, the warnings and the buttons, with every single change below them."""
    workspace = state.current()
    result = proposal.result
    st.space("xsmall")
    title("What these files change")
    st.space("xsmall")
    totals = st.container(gap="xsmall")
    keeps_prices = _ask_about_prices(drop, result)
    share = drop.form.resale_share() if brings_first_stock(result) else None
    show_warnings([note for note in result.notes if not isinstance(note, TypedPricesReplaced)], without_questions=True)
    buttons = st.container(horizontal=True, vertical_alignment="center")
    _details(drop, proposal)
    choices = UpdateChoices(proposal.figures.refused if proposal.figures else frozenset(), keeps_prices, share)
    network = drop.remembered("chosen", (proposal, choices), partial(choices.network_of, result))
    with buttons:
        is_pressed = st.button("Apply the update", type="primary")
        st.button("Leave these files", on_click=leave)
        scenarios = _ask_about_scenarios(drop, proposal)
    if is_pressed:
        with buttons, st.spinner("Applying"):
            attempt(partial(_apply, proposal, network, choices, scenarios, leave))
        st.rerun()
    with totals:
        key_figures(totals_of(result, network))
        work = partial(effect_of, result, network, workspace.scenario, workspace.goal)
        if effect := jobs.result(EFFECT_JOB, (workspace.snapshot, network.key), work, "Planning before and after"):
            key_figures(effect)


def _ask_about_prices(drop: Drop, result: Refresh) -> bool:
    """Show the typed prices that the parts list would replace, and say whether the user keeps them."""
    if not (prices := replaced_prices(result.before, result.network)):
        return True
    with st.container(border=True, gap="xsmall"):
        st.warning(f"**The parts list differs from {counted(len(prices), 'price')} that you typed.**")
        st.dataframe(
            pd.DataFrame(prices, columns=["Item", "Your price", "The list's price"]), hide_index=True, width=620
        )
        options = [KEEP_PRICES, "Take the list's prices"]
        return drop.form.choice(st.radio, "prices", "Which prices hold?", options, 0, horizontal=True) == KEEP_PRICES


def _ask_about_scenarios(drop: Drop, proposal: Proposal) -> list[SavedScenario]:
    """Offer to carry the fleet's saved scenarios to the new data, and give those to carry."""
    store = state.current().scenarios
    find = partial(scenarios_to_carry, store, proposal.result)
    if not (scenarios := drop.remembered("scenarios", (proposal, tuple(store.saved())), find)):
        return []
    label = f"Carry {counted(len(scenarios), 'saved scenario')} to the new data"
    meaning = "Each keeps its changes and its goal. One that stays on older data is never called the best."
    return scenarios if st.checkbox(label, True, key=f"carry {drop.form.key}", help=meaning) else []


def _details(drop: Drop, proposal: Proposal) -> None:
    """Show a tab for each kind of change, and one for the routine notes."""
    views: dict[str, Callable[[], object]] = {
        f"{name} ({len(table):,})": partial(st.dataframe, table, hide_index=True)
        for name, table in proposal.tables.items()
    }
    if figures := proposal.figures:
        key = f"{drop.form.key} {id(figures)}"
        views[f"Rates and repair times ({len(figures.shown):,})"] = partial(show_figures, figures, key)
        if len(figures.learning.sites):
            views["By site"] = partial(show_sites, figures.learning)
        if len(figures.learning.shops):
            views["Turnarounds"] = partial(show_turnarounds, figures.learning)
    notes = set_apart(proposal.result.notes)[1]
    lines = "\n".join(f"- {plain(without_keywords(note))}" for note in notes)
    views[f"Notes on the reading ({len(notes):,})"] = partial(st.markdown, lines)
    for tab, show in zip(st.tabs(list(views)), views.values(), strict=True):
        with tab:
            show()


def _apply(
    proposal: Proposal,
    network: Network,
    choices: UpdateChoices,
    scenarios: list[SavedScenario],
    leave: Callable[[], None],
) -> None:
    """Make `network` the baseline as one undo step, with the what-if changes on top, and carry the scenarios."""
    workspace = state.current()
    workspace.catch_up()
    if workspace.snapshot.network != proposal.baseline:
        raise NetworkError("The network was changed in another tab. Check what the files change now.")
    dropped = workspace.replace_baseline(network)
    carried = carry_scenarios(workspace.scenarios, scenarios, proposal.result, choices)
    message = "The new data are in use on every page"
    message += f", and in {counted(len(carried.originals), 'saved scenario')}." if carried.originals else "."
    if dropped:
        message += f" What-if changes that no longer fit are dropped: {listed([each.describe() for each in dropped])}."
    st.session_state[LAST_UPDATE] = AppliedUpdate(workspace.snapshot, message, carried)
    leave()


def offer_undo() -> None:
    """Confirm the update that was just applied, with Undo and the new plan's documents. Any later edit ends this."""
    workspace = state.current()
    applied: AppliedUpdate | None = st.session_state.get(LAST_UPDATE)
    if applied is None or applied.snapshot != workspace.snapshot:
        return

    def undo() -> None:
        if st.session_state.pop(LAST_UPDATE, None) and workspace.snapshot == applied.snapshot:
            workspace.undo()
            applied.carried.restore(workspace.scenarios)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.success(plain(applied.message))
        scenario = workspace.scenario
        plan = partial(workspace.goal.plan, scenario.network, "finite")
        if jobs.result("plan of the update", applied.snapshot, plan, "Planning on the new data") is not None:
            plan_downloads(scenario, workspace.goal)
        st.button("Undo", key="undo update", on_click=attempt, args=(undo,))
    for problem in applied.carried.problems:
        st.warning(plain(problem))
