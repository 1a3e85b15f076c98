// Small enhancements. Every page works without them.

document.addEventListener("change", (event) => {
  if (event.target.matches("form[data-submit-on-change] select")) event.target.form.requestSubmit();
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// htmx leaves the page as it was when a request fails, which would look like endless loading.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, () => { document.getElementById("request-failed").hidden = false; });
}
document.addEventListener("htmx:afterSwap", () => { document.getElementById("request-failed").hidden = true; });
