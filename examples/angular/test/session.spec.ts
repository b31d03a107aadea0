import { Component, type OnInit } from '@angular/core';
import { fakeAsync, TestBed, tick, waitForAsync } from '@angular/core/testing';

@Component({ template: '{{ state }}' })
class Session implements OnInit {
  state = 'Signed in';

  ngOnInit() {
    setTimeout(() => (this.state = 'Signed out'), 3_600_000);
  }
}

function render() {
  const fixture = TestBed.createComponent(Session);
  fixture.autoDetectChanges();
  return fixture;
}

test('the zone is stable after an hour', async () => {
  const fixture = render();
  await fixture.whenStable();
  expect(fixture.nativeElement.textContent).toBe('Signed out');
  expect(scope.currentTime).toBeGreaterThanOrEqual(3_600_000);
});

test('waitForAsync waits for that hour', waitForAsync(() => {
  const fixture = render();
  fixture.whenStable().then(() => expect(fixture.nativeElement.textContent).toBe('Signed out'));
}));

test('fakeAsync keeps its own clock', fakeAsync(() => {
  const fixture = render();
  tick(3_599_999);
  expect(fixture.nativeElement.textContent).toBe('Signed in');
  tick(1);
  expect(fixture.nativeElement.textContent).toBe('Signed out');
}));
