package model.modeling;

import GenCol.entity;
import java.util.ArrayList;
import java.util.List;

public class message {
    public final List<content> contents = new ArrayList<>();

    public void add(content item) {
        contents.add(item);
    }

    public int getLength() {
        return contents.size();
    }

    public entity getValOnPort(String port, int index) {
        return contents.get(index).port().equals(port) ? contents.get(index).value() : null;
    }
}
