package leasewire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"
)

// Content is a payload, a result or a checkpoint exactly as it travels: JSON text, bytes, or nothing.
//
// Wherever the SDK takes such a value, it sends nil as nothing, a []byte as bytes, and a [json.RawMessage] or a
// Content as it is. Any other value goes through [json.Marshal].
type Content struct {
	// JSON is nil unless the content is JSON.
	JSON json.RawMessage
	// Bytes is nil unless the content is bytes, of which there may be none.
	Bytes []byte
}

// IsZero reports whether there is no content.
func (c Content) IsZero() bool { return c.JSON == nil && c.Bytes == nil }

// Decode stores the content in the value that target points to. A *Content takes any content and a
// *[json.RawMessage] any JSON, exactly. Bytes go in a *[]byte or an *any. The rest is up to [json.Unmarshal].
// If there is no content, the target stays as it is.
func (c Content) Decode(target any) error {
	if c.IsZero() {
		return nil
	}
	switch target := target.(type) {
	case *Content:
		*target = c
		return nil
	case *json.RawMessage:
		if c.JSON != nil {
			*target = c.JSON
			return nil
		}
	case *[]byte:
		if c.JSON != nil {
			// json.Unmarshal would take a string for base64, and give other bytes than were sent.
			return errors.New("it is JSON, and not bytes")
		}
		*target = c.Bytes
		return nil
	case *any:
		if c.JSON == nil {
			*target = c.Bytes
			return nil
		}
	}
	if c.JSON == nil {
		return fmt.Errorf("it is bytes, which a %T cannot take", target)
	}
	return json.Unmarshal(c.JSON, target)
}

// encode copies bytes, which are sent after their owner has them back. JSON is copied when it becomes a string.
func encode(name string, value any) (content Content, err error) {
	switch value := value.(type) {
	case nil:
	case Content:
		content = Content{JSON: value.JSON, Bytes: bytes.Clone(value.Bytes)}
	case json.RawMessage:
		content.JSON = value
	case []byte:
		content.Bytes = append([]byte{}, value...)
	default:
		var text bytes.Buffer
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(value); err != nil {
			return content, fmt.Errorf("%s cannot be written as JSON: %w", name, err)
		}
		content.JSON = bytes.TrimSuffix(text.Bytes(), []byte("\n"))
	}
	if content.JSON != nil && content.Bytes != nil {
		return content, fmt.Errorf("%s has both JSON and Bytes", name)
	}
	if !utf8.Valid(content.JSON) {
		return content, fmt.Errorf("%s is JSON that is not valid UTF-8", name)
	}
	return content, nil
}

// encodeOutput is for a handler's results and checkpoints. The broker would refuse bad JSON too, but checkpoints
// that share a renewal would share that refusal, and a test with no broker would miss it.
func encodeOutput(name string, value any) (Content, error) {
	content, err := encode(name, value)
	if err == nil && content.JSON != nil && !json.Valid(content.JSON) {
		err = fmt.Errorf("%s is not JSON: %w", name, json.Unmarshal(content.JSON, new(any)))
	}
	return content, err
}

// contentOf takes the two getters of a oneof. JSON is never empty, and decoded bytes are never nil.
func contentOf(text string, data []byte) Content {
	if text != "" {
		return Content{JSON: json.RawMessage(text)}
	}
	return Content{Bytes: data}
}
