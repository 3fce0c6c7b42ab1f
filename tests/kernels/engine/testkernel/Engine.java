package testkernel;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** A flat Parallel DEVS coordinator. */
public final class Engine {
    private final List<Component> atomics = new ArrayList<>();
    private final Random disorder = new Random();

    public Engine(Component root) {
        collect(root);
        for (Component model : atomics) {
            model.initialize();
            model.next = model.kernelAdvance();
        }
    }

    public double nextTime() {
        double time = Double.POSITIVE_INFINITY;
        for (Component model : atomics) {
            time = Math.min(time, model.next);
        }
        return time;
    }

    public void output(double time) {
        for (Component model : atomics) {
            if (model.next == time) {
                model.kernelOutput().forEach(item -> route(model, item.port(), item.value()));
            }
        }
    }

    public void transition(double time) {
        for (Component model : atomics) {
            if (model.next == time || !model.inbox.isEmpty()) {
                Collections.shuffle(model.inbox, disorder);
                model.kernelTransition(model.next == time, time - model.last, model.inbox);
                model.inbox.clear();
                model.last = time;
                model.next = time + model.kernelAdvance();
            }
        }
    }

    private void collect(Component model) {
        if (model.children.isEmpty()) {
            atomics.add(model);
        }
        model.children.forEach(this::collect);
    }

    private static void route(Component from, String port, Object value) {
        for (Component.End end : from.links.get(port)) {
            if (end.owner().children.isEmpty()) {
                end.owner().inbox.add(new Component.Item(end.port(), value));
            } else {
                route(end.owner(), end.port(), value);
            }
        }
    }
}
