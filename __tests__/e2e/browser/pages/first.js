// What a library takes from the page if it loads before the clock starts.
window.saved = setTimeout.bind(window);
window.trueNow = performance.now.bind(performance);
window.ownSetTimeout = setTimeout;
