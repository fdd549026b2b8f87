"""Works the window with mouse and key events, as a user would."""

from pyqtgraph import PlotWidget
from PySide6.QtCore import QEvent, QPoint, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from repolar.gui.app.window import MainWindow

LEFT = Qt.MouseButton.LeftButton
Button = QMessageBox.StandardButton
PATIENCE_MS = 120_000  # a first run compiles the kernels


class Driver:
    def __init__(self, qtbot, recovery_folder):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self.qtbot = qtbot
        self.window = MainWindow(recovery_folder)
        self.document, self.trace = self.window.document, self.window.trace
        self.selection = self.document.selection
        self.window.resize(1366, 740)
        self.window.show()
        self._answers, self._answered, self._outer = [], None, None
        self._timer = QTimer(interval=20)
        self._timer.timeout.connect(self._answer_dialog)
        self._timer.start()
        self.settle()

    @property
    def results(self):
        return self.document.results

    def panel(self, name):
        """Of a workspace, whether or not it is in front."""
        return self.window.tabs.by_name[name].panel

    def click_tab(self, name):
        tabs = self.window.tabs
        self.click(tabs.tabBar(), tabs.tabBar().tabRect(tabs.indexOf(tabs.by_name[name])).center())
        return self.panel(name)

    def settle(self):
        """Wait until all work is done and drawn."""

        def is_idle():
            self.document.workers.join()  # Qt's own waiting holds the GIL, and starves the workers
            return self.document.workers.is_idle

        self.qtbot.waitUntil(is_idle, timeout=PATIENCE_MS)
        if self.window.isVisible():
            self.window.activateWindow()
            self.qtbot.waitUntil(self.window.isActiveWindow)
        QApplication.processEvents()

    def press(self, keys, *answers):
        """`answers` go to the dialogs that follow: a path is typed, a button is clicked,
        and a function is called with the dialog.
        """
        self._answers += answers
        QTest.keySequence(self.window, QKeySequence(keys))
        self.qtbot.waitUntil(lambda: not self._answers, timeout=PATIENCE_MS)
        self.settle()

    def press_action(self, name, *answers):
        """A command without a key, through its menu entry."""
        self._answers += answers
        self.window.commands[name].trigger()
        self.qtbot.waitUntil(lambda: not self._answers, timeout=PATIENCE_MS)
        self.settle()

    def answer_within(self, outer, answer):
        """For the dialog that `outer` is about to open."""
        self._outer = outer
        self._answers.append(answer)

    def open(self, path, *answers):
        self.press("Ctrl+O", path, *answers)

    def click(self, widget, point=None):
        QTest.mouseClick(widget, LEFT, pos=point or widget.rect().center())
        self.settle()

    def click_row(self, view, row):
        index = view.model().index(row, 0)
        view.scrollTo(index)
        self.click(view.viewport(), view.visualRect(index).center())

    def choose(self, point, *titles):
        """From the trace's context menu at a point, through its submenus."""
        reason, menu = QContextMenuEvent.Reason.Mouse, None
        event = QContextMenuEvent(reason, point, self.trace.mapToGlobal(point))
        QApplication.sendEvent(self.trace, event)
        for title in titles:
            self.qtbot.waitUntil(lambda m=menu: QApplication.activePopupWidget() not in (None, m))
            menu = QApplication.activePopupWidget()
            action = next(action for action in menu.actions() if action.text().startswith(title))
            QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self.settle()

    def mark_span(self, start_s, end_s):
        shift = Qt.KeyboardModifier.ShiftModifier
        QTest.mousePress(self.trace, LEFT, shift, self.paper_point(start_s))
        QTest.mouseMove(self.trace, self.paper_point(end_s))
        QTest.mouseRelease(self.trace, LEFT, shift, self.paper_point(end_s))

    @property
    def steps(self):
        return [entry.describe() for entry in self.document.log.done]

    def drag(self, widget, point, right_px, while_held=lambda: None):
        QTest.mouseMove(widget, point)
        QTest.qWait(20)
        QTest.mousePress(widget, LEFT, pos=point)
        for share in (0.5, 1):
            QTest.qWait(20)  # pyqtgraph drops moves that come faster
            QTest.mouseMove(widget, point + QPoint(round(share * right_px), 0))
        while_held()
        QTest.mouseRelease(widget, LEFT, pos=point + QPoint(right_px, 0))
        self.settle()

    def mark_point(self, beat, mark, lead="II"):
        handles = self.trace.handles()
        marks = next(entry for entry in handles.lanes if entry.lane.lead == lead)
        row = beat - handles.beats.start
        return QPoint(round(marks.x[row, mark]), round(marks.y[row, mark]))

    def editor_point(self, mark):
        canvas = self.panel("editor").canvas
        return QPoint(round(canvas.frame.x(canvas.subject.marks().time_ms[mark])), 100)

    def paper_point(self, time_s):
        """On the top lead's lane, clear of its curve."""
        return QPoint(round(float(self.trace.paper.x(time_s, 0))), 22)

    def dispose(self):
        self._timer.stop()
        self.document.workers.drop_all()
        self.document.workers.join()
        self.window.hide()
        for plot in self.window.findChildren(PlotWidget):
            plot.plotItem.ctrlMenu.deleteLater()  # pyqtgraph gives it no parent
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        vars(self).clear()

    def _answer_dialog(self):
        dialog = QApplication.activeModalWidget()
        if dialog in (None, self._answered, self._outer):
            return
        if dialog.parent() is None or dialog.parent() not in (self.window, self._outer):
            return
        self._answered = dialog
        if not self._answers:
            dialog.reject()
            raise AssertionError(f"unexpected dialog: {dialog.windowTitle()}")
        answer = self._answers.pop(0)
        # Posted, so that this timer is free again if the answer raises another dialog.
        QTimer.singleShot(0, lambda: _reply(dialog, answer))


def cells(view, row):
    model = view.model()
    return [model.index(row, column).data() for column in range(model.columnCount())]


def _reply(dialog, answer):
    if callable(answer):
        try:
            answer(dialog)
        finally:
            if dialog.isVisible():
                dialog.reject()
        return
    if isinstance(dialog, QMessageBox) and isinstance(answer, str):
        QTest.mouseClick(next(b for b in dialog.buttons() if b.text().startswith(answer)), LEFT)
        return
    if isinstance(dialog, QMessageBox):
        QTest.mouseClick(dialog.button(answer), LEFT)
        return
    field = dialog.findChild(QLineEdit, "fileNameEdit" if isinstance(dialog, QFileDialog) else "")
    if field is None:
        QTest.keyClick(dialog, answer)
        return
    field.setCompleter(None)
    field.selectAll()
    QTest.keyClicks(field, str(answer))
    QTest.keyClick(field, Qt.Key.Key_Return)
