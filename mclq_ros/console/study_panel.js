// The study's card: who is next, the trial's clock, and who the participant is.

function showStudy(study) {
  byId("study").hidden = !study;
  document.body.classList.toggle("study", Boolean(study));
  if (!study || state.study === (state.study = JSON.stringify(study))) return;
  byId("study-title").textContent = study.title;
  byId("study-progress").textContent = study.progress;
  byId("study-condition").textContent = study.condition;
  byId("study-clock").textContent = study.seconds ? clock(study.seconds - study.elapsed) : "";
  Object.assign(byId("study-bar"), { hidden: !study.seconds, max: study.seconds || 1, value: study.elapsed });
  byId("study-step").textContent = study.step;
  byId("study-warnings").replaceChildren(...study.warnings.map((text) => element("li", {}, text)));
  byId("study-choices").hidden = !study.trial;
  byId("skip").onclick = () => order("study", { skip: study.trial });
  // Only on a change, or the list would close under the pointer.
  if (state.people === (state.people = JSON.stringify([study.people, study.person]))) return;
  const choose = element("option", { value: "", disabled: true }, "choose");
  byId("person").replaceChildren(choose, ...study.people.map((name) => element("option", { value: name }, name)));
  byId("person").value = study.person;
  byId("person").onchange = (event) => order("study", { person: event.target.value });
}
