const SHOWN_MS = 30_000;

/** Shows its text for a while, fades out, and removes itself. */
class Toast extends HTMLElement {
  connectedCallback() {
    this.attachShadow({ mode: 'open' }).innerHTML =
      '<p role="status" style="transition: opacity 100ms"><slot></slot></p>';
    const text = this.shadowRoot.firstChild;
    text.addEventListener('transitionend', () => this.remove());
    setTimeout(() => (text.style.opacity = 0), SHOWN_MS);
  }
}

customElements.define('x-toast', Toast);
