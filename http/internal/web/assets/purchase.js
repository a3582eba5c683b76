// The page after a purchase asks whether the license has come, and then submits its form. Without this, the buyer presses its button.
"use strict";
for (const form of document.querySelectorAll("form[data-poll]")) {
  const body = new URLSearchParams({ poll: "", since: form.elements.since.value });
  const poll = async () => {
    const answer = await fetch(form.action, { method: "POST", body }).then((response) => response.json()).catch(() => null);
    if (answer?.waiting === false) form.submit();
    else setTimeout(poll, answer ? 2000 : 10000);
  };
  setTimeout(poll, 1000);
}
