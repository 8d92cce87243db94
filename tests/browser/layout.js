// Runs in the page and returns its faults as sentences. `names` lists a report's groups, or is null.
({width, names}) => {
  const faults = [];
  const slack = 1;  // Pixels by which boxes may cross unseen: a line's box is larger than its letters.
  const smallestText = 10;
  const mostListed = 300;  // With more groups, a report shows only those that stand out.
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const quoted = text => JSON.stringify(text.trim().slice(0, 40));
  const isHtml = document.documentElement instanceof HTMLElement;

  function shared(a, b) {
    return {
      width: Math.min(a.right, b.right) - Math.max(a.left, b.left),
      height: Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top),
    };
  }

  // One box for each line of each piece of text.
  function textBoxes() {
    const boxes = [];
    const walker = document.createTreeWalker(document.body ?? document.documentElement, NodeFilter.SHOW_TEXT);
    const range = document.createRange();
    for (let node; (node = walker.nextNode());) {
      if (!node.data.trim()) continue;
      const element = node.parentElement;
      range.selectNodeContents(node);
      const rects =
          element instanceof SVGTextElement ? [element.getBoundingClientRect()] : range.getClientRects();
      for (const rect of rects) if (rect.width > 0) boxes.push({node, element, rect});
    }
    return boxes;
  }

  function checkOverlap(boxes) {
    boxes.sort((a, b) => a.rect.top - b.rect.top);
    boxes.forEach((a, i) => {
      for (let j = i + 1; j < boxes.length && boxes[j].rect.top < a.rect.bottom; ++j) {
        const b = boxes[j];
        const common = shared(a.rect, b.rect);
        if (a.node !== b.node && common.width > slack && common.height > slack) {
          faults.push(`${quoted(a.node.data)} and ${quoted(b.node.data)} overlap`);
        }
      }
    });
  }

  // The nearest box that hides what crosses it. What crosses a scrolling box can still be reached.
  const limits = new Map();
  function limitOf(element) {
    if (!element) return {left: 0, top: 0, right: isHtml ? width : Infinity, bottom: Infinity};
    if (!limits.has(element)) {
      const overflow = getComputedStyle(element).overflowX;
      let limit;
      if (element instanceof SVGElement) {
        const outermost = element instanceof SVGSVGElement && !element.ownerSVGElement;
        limit = outermost ? element.getBoundingClientRect() : limitOf(element.parentElement);
      } else if (overflow === 'visible') {
        limit = limitOf(element.parentElement);
      } else {
        const {left, top, right, bottom} = element.getBoundingClientRect();
        limit = {left, top, bottom, right: ['auto', 'scroll'].includes(overflow) ? Infinity : right};
      }
      limits.set(element, limit);
    }
    return limits.get(element);
  }

  function checkLegible({node, element, rect}) {
    const visible = shared(rect, limitOf(element));
    if (visible.width < rect.width - slack || visible.height < rect.height - slack) {
      faults.push(`${quoted(node.data)} is clipped`);
    }
    const matrix = element.getScreenCTM?.();
    const zoom = matrix ? Math.hypot(matrix.a, matrix.b) : 1;
    const size = parseFloat(getComputedStyle(element).fontSize) * zoom;
    if (size < smallestText) faults.push(`${quoted(node.data)} is too small: ${size.toFixed(1)} px`);
  }

  // Whether a mark covers at least these shares of the width and height of its picture.
  function shows(figure, selector, across, down) {
    // A wide chart is drawn once for each width of screen, and one is shown.
    const frame = all('svg', figure).map(svg => svg.getBoundingClientRect()).find(box => box.width > 0);
    if (!frame) return false;
    return all(selector, figure).some(mark => {
      const visible = shared(mark.getBoundingClientRect(), frame);
      return visible.width >= across * frame.width && visible.height > down * frame.height;
    });
  }

  function checkReport() {
    const panels = all('figure.panel');
    const many = names.length > mostListed;
    if (many ? panels.length < 24 || panels.length > 48 : panels.length !== names.length) {
      faults.push(`${panels.length} panels for ${names.length} groups`);
    }
    const captions = new Set();
    for (const panel of panels) {
      const name = panel.querySelector('figcaption b').textContent;
      captions.add(name);
      if (!shows(panel, '.line:not([stroke-dasharray])', 0.3, 0.1)) {
        faults.push(`${quoted(name)} has no curve`);
      }
      if (!shows(panel, '.band', 0.3, 0.1)) faults.push(`${quoted(name)} has no band`);
      if (!shows(panel, '.rug, .point', 0, 0) && !/No values/.test(panel.textContent)) {
        faults.push(`${quoted(name)} shows no data`);
      }
      const words = all('svg text', panel).filter(text => Number.isNaN(Number(text.textContent)));
      const upward = words.filter(text => text.hasAttribute('transform'));
      if (upward.length === 0 || upward.length === words.length) {
        faults.push(`${quoted(name)} lacks an axis label`);
      }
    }
    for (const name of many ? [] : names) {
      if (!captions.has(name)) faults.push(`no panel is named ${quoted(name)}`);
    }
    // A lattice has the shares of the data in its panels, and no kernel estimate.
    const discrete = /values are discrete/.test(document.body.textContent);
    const charts = {
      densities: '.line', ...(discrete ? {} : {kdes: '.line'}), shrinkage: '.point', ridgeline: '.ridge',
      'quantile-chart-1': '.interval',
      ...(many ? {means: '.band', 'level-1': '.interval'} : {'rank-map': '.cells path'}),
    };
    for (const [id, marks] of Object.entries(charts)) {
      const chart = document.getElementById(id);
      if (!chart || !shows(chart, marks, 0.005, 0.005)) faults.push(`the chart "${id}" is missing or empty`);
    }
    const rows = all('#summary tbody tr').length;
    if (rows !== (many ? panels.length : names.length)) {
      faults.push(`${rows} table rows for ${names.length} groups`);
    }
    if (!/seed/i.test(document.getElementById('settings')?.textContent ?? '')) {
      faults.push('no seed is given');
    }
  }

  if (document.querySelector('parsererror')) return ['the file is not well-formed'];
  if (isHtml && document.documentElement.scrollWidth > width) {
    faults.push(`the page scrolls sideways: it is ${document.documentElement.scrollWidth} px wide`);
  }
  // A content security policy stops a request before it can be seen, so look at the markup as well.
  for (const element of all('[src], [data], [*|href]:not(a)')) {
    const address =
        ['src', 'data', 'href', 'xlink:href'].map(name => element.getAttribute(name)).find(Boolean);
    if (address && !/^(#|data:)/.test(address)) faults.push(`refers to the resource ${address}`);
  }
  if (all('style').some(sheet => /@import|url\((?!['"]?(#|data:))/.test(sheet.textContent))) {
    faults.push('a style sheet refers to a resource');
  }
  const boxes = textBoxes();
  if (boxes.length === 0) faults.push('the page shows no text');
  boxes.forEach(checkLegible);
  checkOverlap(boxes);
  if (names) checkReport();
  return faults;
}
