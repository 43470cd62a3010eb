// A box that scrolls sideways, such as a long formula on a phone, must be reachable by keyboard.
(function () {
  "use strict";

  const boxes = ".bd-article :is(div.math, pre, .output, .pst-scrollable-table-container, table)";
  const mark = () => {
    for (const box of document.querySelectorAll(boxes)) {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    }
  };
  new ResizeObserver(mark).observe(document.querySelector(".bd-article") ?? document.body);
})();
